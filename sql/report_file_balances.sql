-- A recent delivery of report_files, and the fate of its rows: at most $most, those that lost rows first.
SELECT file, is_unread, received, counted, superseded, quarantined
FROM report_files
WHERE is_recent
ORDER BY is_unread OR received = 0 OR quarantined > 0 DESC, stated_date DESC, delivery_id DESC
LIMIT $most;
