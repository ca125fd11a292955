-- An archived delivery whose path contains $file and, unless $everything, of which a row or the whole is not counted.
SELECT file, sha256, archive_file, stated_date, latest_date, delivery_id IN (SELECT delivery_id FROM core_purged_deliveries) AS is_purged
FROM raw_deliveries
WHERE archive_file IS NOT NULL AND copy_of IS NULL AND contains(file, coalesce($file::VARCHAR, ''))
    AND ($everything OR delivery_id IN (SELECT delivery_id FROM core_findings WHERE effect IN ('quarantined', 'rejected')))
ORDER BY delivery_id;
