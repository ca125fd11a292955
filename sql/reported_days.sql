-- The one row: the first and the last day, up to $date, for which managers got a report.
SELECT min(date) AS first, max(date) AS last FROM out_messages WHERE kind = 'report' AND date <= $date;
