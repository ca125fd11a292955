-- A hospital that has had a summary whose seven days overlap those up to $date.
SELECT DISTINCT digest AS hospital_id FROM out_messages WHERE kind = $kind AND abs(date - $date) < 7;
