-- Removes each result from $first on, and notes what the results that follow are made with.
DELETE FROM out_detections WHERE date >= $first;
DELETE FROM core_coverage WHERE date >= $first;
DELETE FROM core_partial_feeds;
INSERT INTO core_partial_feeds SELECT date, hospital_id, received_share FROM out_feeds WHERE status = 'partial';
UPDATE core_state SET
    methods = $methods,
    detect_from = $retry_from,
    copy_detections_from = least(copy_detections_from, $first);
UPDATE core_renewals SET renew_from = least(renew_from, $first);
