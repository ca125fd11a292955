-- A hospital, on a day for which it sent something or should have.
SELECT date, hospital_id, status, visits, expected FROM out_feeds ORDER BY date, hospital_id;
