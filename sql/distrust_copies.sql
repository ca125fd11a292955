-- Marks each hospital's day from $since on that copies an earlier one: it tells nothing about its own date.
UPDATE out_feeds SET status = 'partial', received_share = 0
WHERE date >= $since AND (date, hospital_id) IN (
    SELECT (visit_date, hospital_id) FROM core_findings WHERE visit_date >= $since AND rule = 'day_copied'
);
