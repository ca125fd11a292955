-- The one row: how many rows are quarantined, and how many files are rejected.
SELECT
    (SELECT count(*) FROM core_quarantine) AS quarantined_rows,
    (SELECT count(DISTINCT delivery_id) FROM core_findings WHERE effect = 'rejected') AS rejected_files;
