-- A day that must be counted again, with its number of rows. Each is also queued for the next edition.
INSERT INTO core_unrecorded_days FROM core_stale_days EXCEPT FROM core_unrecorded_days;

SELECT date, count(r.line) AS row_count
FROM (SELECT DISTINCT date FROM core_stale_days)
LEFT JOIN (
    SELECT date, line FROM raw_visit_rows UNION ALL SELECT date, line FROM raw_count_rows
) r USING (date)
GROUP BY date
ORDER BY date;
