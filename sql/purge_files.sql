-- One of the archive's $files that must go, since it holds a delivery that has expired; its other deliveries are noted.
-- A file that holds no known delivery goes by the day of its arrival.
CREATE OR REPLACE TEMP TABLE expired_files AS
WITH files AS (SELECT unnest($files::VARCHAR[]) AS archive_file, unnest($digests::VARCHAR[]) AS digest),
held AS (
    SELECT archive_file, digest FROM files
    UNION SELECT archive_file, sha256[:12] FROM core_archived_parts SEMI JOIN files USING (archive_file)
    UNION SELECT archive_file, sha256[:12] FROM raw_deliveries SEMI JOIN files USING (archive_file)
)
SELECT archive_file
FROM held
LEFT JOIN (SELECT delivery_id, sha256[:12] AS digest FROM raw_deliveries) USING (digest)
LEFT JOIN core_purged_deliveries USING (delivery_id)
GROUP BY archive_file
HAVING bool_or(has_expired) OR (count(delivery_id) = 0 AND archive_file[:10] < $before::DATE::VARCHAR);

INSERT INTO core_purged_deliveries
SELECT delivery_id, false
FROM raw_deliveries ANTI JOIN core_purged_deliveries USING (delivery_id)
-- By the digest in the name, since another copy may have been standing in for a delivery's own file.
WHERE split_part(archive_file, '/', -1)[:12] IN (SELECT split_part(archive_file, '/', -1)[:12] FROM expired_files);

DELETE FROM core_archived_parts WHERE archive_file IN (FROM expired_files);

FROM expired_files;
