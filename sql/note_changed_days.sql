-- Queues each day that is about to be counted again for the steps that follow counting, one row each.
INSERT INTO core_unsummarised_days FROM core_stale_days EXCEPT FROM core_unsummarised_days;
UPDATE core_state SET judge_from = least(judge_from, (SELECT min(date) FROM core_stale_days));
