-- A hospital and a day from $first to $last, with the fate of its own rows, whoever else is in their files.
-- A placed row goes by its visit day, and a quarantined one by the day that its file stands for.
WITH quarantine AS (FROM core_quarantine),
copies AS (SELECT copy_of AS delivery_id, count(*) AS copies FROM raw_deliveries WHERE copy_of IS NOT NULL GROUP BY ALL),
sent AS (
    SELECT hospital_id, date, delivery_id, count(*) AS lines, 0 AS quarantined
    FROM (
        SELECT hospital_id, date, delivery_id, line FROM raw_visit_rows WHERE date BETWEEN $first AND $last
        UNION ALL
        SELECT hospital_id, date, delivery_id, line FROM raw_count_rows WHERE date BETWEEN $first AND $last
    )
    ANTI JOIN quarantine USING (delivery_id, line)
    GROUP BY ALL
    UNION ALL
    SELECT hospital_id, stated_date, delivery_id, count(*), count(*)
    FROM quarantine JOIN raw_deliveries USING (delivery_id)
    WHERE stated_date BETWEEN $first AND $last AND hospital_id IS NOT NULL
    GROUP BY ALL
),
received AS (
    SELECT hospital_id, date, sum(lines * (1 + coalesce(copies, 0))) AS received, sum(quarantined) AS quarantined
    FROM sent LEFT JOIN copies USING (delivery_id)
    GROUP BY ALL
),
counted AS (
    SELECT hospital_id, date, sum(lines) AS counted
    FROM (
        SELECT hospital_id, date, visits AS lines FROM core_visit_cells WHERE date BETWEEN $first AND $last
        UNION ALL
        SELECT hospital_id, date, 1 FROM core_reported_cells WHERE date BETWEEN $first AND $last
    )
    GROUP BY ALL
)
SELECT hospital_id, date, received, coalesce(counted, 0) AS counted, quarantined
FROM received LEFT JOIN counted USING (hospital_id, date);
