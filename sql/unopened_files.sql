-- One of the archive's $files that is no delivery by itself, such as a zip, and that has not been looked into.
SELECT archive_file
FROM (SELECT unnest($files::VARCHAR[]) AS archive_file, unnest($digests::VARCHAR[]) AS digest)
ANTI JOIN core_archived_parts USING (archive_file)
ANTI JOIN (SELECT sha256[:12] AS digest FROM raw_deliveries) USING (digest);
