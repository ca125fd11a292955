-- Queues all that a new warehouse must work out from what the ledger has given it: one row for each day.
UPDATE core_state SET
    definitions = NULL, methods = NULL, detect_from = NULL, judged_with = NULL, judge_from = NULL, history_from = NULL,
    holds_purged_bytes = false;

INSERT INTO core_stale_days
SELECT date
FROM (SELECT date FROM core_purged_days UNION SELECT date FROM raw_visit_rows UNION SELECT date FROM raw_count_rows)
WHERE date IS NOT NULL;

-- A day that had counts is compared with its record, even if it now has none.
INSERT INTO core_unrecorded_days SELECT DISTINCT date FROM core_known_days;
