-- A report for $date that is in the outbox, the latest last. $region is NULL for the report on all regions.
SELECT message_key, digest
FROM out_messages
WHERE kind IN ('report', 'regional') AND date = $date AND region IS NOT DISTINCT FROM $region
ORDER BY rowid;
