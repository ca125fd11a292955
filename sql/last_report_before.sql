-- The one row: the last day before $date for which the managers of $region, or of all regions if it is NULL, got a report.
SELECT max(date) AS date
FROM out_messages
WHERE kind IN ('report', 'regional') AND region IS NOT DISTINCT FROM $region AND date < $date;
