-- The one row: the fate of the rows of all deliveries of report_files.
SELECT
    count(*) AS files,
    count(*) FILTER (is_recent) AS recent_files,
    coalesce(sum(received), 0) AS received,
    coalesce(sum(counted), 0) AS counted,
    coalesce(sum(superseded), 0) AS superseded,
    coalesce(sum(quarantined), 0) AS quarantined
FROM report_files;
