-- The one row: the most cells that a day from $first to $last has.
SELECT coalesce(max(cells), 0) AS cells
FROM (
    SELECT count(*) AS cells
    FROM (
        SELECT date FROM core_visit_cells
        UNION ALL SELECT date FROM core_syndrome_cells
        UNION ALL SELECT date FROM core_reported_cells
    )
    WHERE date BETWEEN $first AND $last
    GROUP BY date
);
