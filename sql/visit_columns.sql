-- A column of batch_visit_rows.
SELECT column_name AS name FROM (DESCRIBE batch_visit_rows);
