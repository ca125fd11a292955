-- Makes one row of report_files for each delivery that bears on $date or an earlier day, with the fate of its rows.
-- It is recent if it stands for one of the last $days days, or arrived within $days days of the newest.
CREATE OR REPLACE TEMP TABLE report_files AS
SELECT
    delivery_id,
    file,
    stated_date,
    kind IS NULL AS is_unread,
    rows_received AS received,
    coalesce(counted, 0) AS counted,
    coalesce(superseded, 0) + if(copy_of IS NULL, 0, rows_received) AS superseded,
    coalesce(quarantined, 0) AS quarantined,
    stated_date > $date - $days::INTEGER OR received_at > max(received_at) OVER () - to_days($days::INTEGER) AS is_recent
FROM raw_deliveries
LEFT JOIN (
    SELECT delivery_id, min(date) AS first_date, sum(counted) AS counted, sum(merged + replaced) AS superseded
    FROM core_row_fates
    GROUP BY ALL
) USING (delivery_id)
LEFT JOIN (SELECT delivery_id, count(*) AS quarantined FROM core_quarantine GROUP BY ALL) USING (delivery_id)
WHERE least(stated_date, first_date) <= $date;
