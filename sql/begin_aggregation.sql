-- Takes the stale days from $first to $last off the queue, one row each, and clears what was counted for them.
CREATE OR REPLACE TEMP TABLE batch_days AS
SELECT DISTINCT date FROM core_stale_days WHERE date BETWEEN $first AND $last;

-- A complaint, with or without a flagged fever, and the codes that stand in for the syndromes whose terms it meets.
CREATE OR REPLACE TEMP TABLE batch_complaints (
    complaint VARCHAR, is_febrile BOOLEAN, stand_ins VARCHAR, is_informative BOOLEAN
);

DELETE FROM core_stale_days WHERE date IN (FROM batch_days);
DELETE FROM core_row_fates WHERE date IN (FROM batch_days);
DELETE FROM core_visit_cells WHERE date IN (FROM batch_days);
DELETE FROM core_syndrome_cells WHERE date IN (FROM batch_days);
DELETE FROM core_reported_cells WHERE date IN (FROM batch_days);
DELETE FROM core_hospital_days WHERE date IN (FROM batch_days);
DELETE FROM core_day_summaries WHERE date IN (FROM batch_days);
DELETE FROM out_counts WHERE date BETWEEN $first AND $last;
UPDATE core_state SET detect_from = least(detect_from, $first);
