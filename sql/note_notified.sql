-- Notes in the one row of core_state that notices have been written up to $date, and that absent days are still awaited.
UPDATE core_state SET notified_date = greatest(notified_date, $date);

UPDATE core_awaited_days a SET awaited_until = $date
FROM out_feeds f
WHERE f.date = a.date AND f.hospital_id = a.hospital_id AND f.status NOT IN ('ok', 'partial') AND awaited_until < $date;
