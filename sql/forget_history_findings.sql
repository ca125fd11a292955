-- Drops each history finding from $since on, and notes in core_state that the days are being checked again.
DELETE FROM core_findings WHERE visit_date >= $since;
UPDATE core_state SET history_from = NULL;
