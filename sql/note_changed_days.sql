-- Notes in the one row of core_state that the days about to be counted again must be judged again too.
UPDATE core_state SET judge_from = least(judge_from, (SELECT min(date) FROM core_stale_days));
