-- Takes back what runs for days after $last have left in the state, so that later runs count as the latest again.
UPDATE core_state SET
    first_run_date = least(first_run_date, $last),
    last_run_date = $last,
    notified_date = CASE WHEN notified_date > $last THEN $last ELSE notified_date END;
UPDATE core_editions SET run_date = $last WHERE run_date > $last;
DELETE FROM core_awaited_days WHERE awaited_until > $last;
DELETE FROM out_open_gaps WHERE noticed_date > $last;
UPDATE out_open_gaps SET last_date = least(last_date, $last), told_date = least(told_date, $last);
