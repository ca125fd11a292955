-- Stops awaiting each absent day from $first to $last: what a backfill brings is not late.
DELETE FROM core_awaited_days
WHERE date BETWEEN $first AND $last AND (date, hospital_id) NOT IN (
    SELECT (date, hospital_id) FROM out_feeds WHERE date BETWEEN $first AND $last AND status IN ('ok', 'partial')
);
