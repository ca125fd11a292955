-- A hospital whose feed is not in order on the latest day that has been run, with the last day on which it was.
SELECT
    hospital_id,
    status,
    (SELECT max(date) FROM out_feeds g WHERE g.hospital_id = f.hospital_id AND g.status = 'ok' AND g.date < f.date)
        AS last_good_date
FROM out_feeds f
WHERE date = (SELECT last_run_date FROM core_state) AND is_due AND status <> 'ok'
ORDER BY last_good_date NULLS FIRST, hospital_id;
