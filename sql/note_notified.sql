-- Notes in the one row of core_state that notices have been written up to $date.
UPDATE core_state SET notified_date = greatest(notified_date, $date);
