-- A hospital, on a day from $first to $last for which it sent something or should have. $hospital_id NULL means all.
SELECT date, hospital_id, status, visits, expected
FROM out_feeds
WHERE date BETWEEN $first AND $last AND ($hospital_id::VARCHAR IS NULL OR hospital_id = $hospital_id)
ORDER BY hospital_id, date;
