-- A recent delivery of report_files, and the fate of its rows: at most $most, those that lost rows first.
WITH recent AS (FROM report_files WHERE is_recent),
fates AS (
    SELECT delivery_id, sum(counted) AS counted, sum(merged + replaced) AS merged
    FROM core_row_fates SEMI JOIN recent USING (delivery_id)
    GROUP BY ALL
),
lost AS (SELECT delivery_id, count(*) AS lost_rows FROM core_quarantine SEMI JOIN recent USING (delivery_id) GROUP BY ALL)
SELECT
    file,
    is_unread,
    received,
    coalesce(counted, 0) AS counted,
    coalesce(merged, 0) + duplicate AS superseded,
    coalesce(lost_rows, 0) AS quarantined
FROM recent
LEFT JOIN fates USING (delivery_id)
LEFT JOIN lost USING (delivery_id)
ORDER BY is_unread OR received = 0 OR quarantined > 0 DESC, stated_date DESC, delivery_id DESC
LIMIT $most;
