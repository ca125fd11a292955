-- A delivery with an archived file. has_rows says that rows which count must be read from that file.
SELECT
    delivery_id, file, sha256, archive_file, latest_date,
    delivery_id IN (SELECT delivery_id FROM core_purged_deliveries) AS is_purged,
    copy_of IS NULL AND rows_received > 0 AS has_rows
FROM raw_deliveries
WHERE archive_file IS NOT NULL
ORDER BY delivery_id;
