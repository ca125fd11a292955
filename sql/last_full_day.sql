-- The one row: the latest day before $today with at least a tenth of a mean day's visits, or of its cells of count feeds.
-- A few rows with a mistyped year make no such day. Purged visits are left out, or a feed that has shrunk could stop
-- the purge for years.
SELECT max(date) AS date
FROM (
    SELECT date
    FROM (
        SELECT 'visits' AS kind, date, sum(visits) AS records
        FROM core_visit_cells ANTI JOIN core_purged_days USING (date, hospital_id)
        GROUP BY date
        UNION ALL
        SELECT 'counts', date, count(*) FROM core_reported_cells GROUP BY date
    )
    WHERE date < $today
    QUALIFY 10 * records >= avg(records) OVER (PARTITION BY kind)
);
