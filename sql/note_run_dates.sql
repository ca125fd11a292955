-- Widens the days that runs have covered, in the one row of core_state.
UPDATE core_state SET
    detect_from = CASE WHEN $last > last_run_date THEN least(detect_from, last_run_date + 1) ELSE detect_from END,
    judge_from = CASE WHEN $last > last_run_date THEN least(judge_from, last_run_date + 1) ELSE judge_from END,
    first_run_date = least(first_run_date, $first),
    last_run_date = greatest(last_run_date, $last);
