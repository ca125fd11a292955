-- A day from $first to $last, a hospital that sent visits, and a region or 'all'. Days count from 1970-01-01.
-- Names are given by their hashes, as in coverage_cells.
SELECT
    date - DATE '1970-01-01' AS day,
    hash(hospital_id) AS source,
    hash(coalesce(c.region, 'all')) AS region,
    sum(coded_visits)::DOUBLE AS volume,
    bool_or(age_group <> 'unknown') AS has_ages,
    coalesce(any_value(received_share), 1) AS share
FROM core_visit_cells c
LEFT JOIN out_feeds USING (date, hospital_id)
WHERE date BETWEEN $first AND $last
GROUP BY date, hospital_id, ROLLUP (c.region)
HAVING c.region IS DISTINCT FROM 'all';
