-- The one row: how many feeds are in order on the latest day that has been run, how many managers' addresses the
-- mail server refused the latest day's report for, and the methods that raised on the latest day with results.
WITH reports AS (FROM out_messages WHERE kind IN ('report', 'regional') QUALIFY date = max(date) OVER ())
SELECT
    (SELECT count(*) FROM out_feeds WHERE date = (SELECT last_run_date FROM core_state) AND status = 'ok') AS good_feeds,
    (SELECT count(DISTINCT address) FROM out_recipients SEMI JOIN reports USING (message_key) WHERE status = 'refused')
        AS refused_managers,
    (
        SELECT coalesce(list(DISTINCT method ORDER BY method), [])
        FROM out_detections
        WHERE date = (SELECT max(date) FROM out_detections) AND reason = 'detector_error'
    ) AS failed_detectors;
