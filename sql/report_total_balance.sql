-- The one row: the fate of the rows of all deliveries of report_files.
SELECT files, recent_files, received, counted, merged + duplicate AS superseded, quarantined
FROM (
    SELECT
        count(*) AS files,
        count(*) FILTER (is_recent) AS recent_files,
        coalesce(sum(received), 0) AS received,
        coalesce(sum(duplicate), 0) AS duplicate
    FROM report_files
), (
    SELECT coalesce(sum(counted), 0) AS counted, coalesce(sum(merged + replaced), 0) AS merged
    FROM core_row_fates ANTI JOIN later_files USING (delivery_id)
), (
    SELECT count(*) AS quarantined FROM core_quarantine ANTI JOIN later_files USING (delivery_id)
);
