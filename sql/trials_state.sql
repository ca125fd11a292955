-- At most one row: what the stored outbreak trials were made from.
SELECT * FROM core_trials;
