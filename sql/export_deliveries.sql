-- A delivery, and what became of its rows: received = counted + merged + replaced + duplicate + quarantined.
SELECT
    file,
    received_at,
    kind,
    rows_received AS received,
    coalesce(counted, 0) AS counted,
    coalesce(merged, 0) AS merged,
    coalesce(replaced, 0) AS replaced,
    if(copy_of IS NULL, 0, rows_received) AS duplicate,
    coalesce(quarantined, 0) AS quarantined,
    archive_file
FROM raw_deliveries
LEFT JOIN (
    SELECT delivery_id, sum(counted)::BIGINT AS counted, sum(merged)::BIGINT AS merged, sum(replaced)::BIGINT AS replaced
    FROM core_row_fates
    GROUP BY ALL
) USING (delivery_id)
LEFT JOIN (SELECT delivery_id, count(*) AS quarantined FROM core_quarantine GROUP BY ALL) USING (delivery_id)
ORDER BY delivery_id;
