-- Makes $date the one row of batch_days, for merge_visits.
CREATE OR REPLACE TEMP TABLE batch_days AS SELECT $date::DATE AS date;
