-- The hash of the key of a row of batch_days. Those that repeat are to go into `repeated`, for merge_visits.
CREATE OR REPLACE TEMP TABLE repeated (key_hash UBIGINT);

SELECT hash(date, hospital_id, visit_id) AS key_hash
FROM raw_visit_rows SEMI JOIN batch_days USING (date)
WHERE visit_id IS NOT NULL;
