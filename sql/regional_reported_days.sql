-- The one row: the first and the last day, up to $date, for which the managers of $region got a report.
SELECT min(date) AS first, max(date) AS last
FROM out_messages
WHERE kind = 'regional' AND region = $region AND date <= $date;
