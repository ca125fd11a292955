-- The one row: the earliest day whose counts, or whose partial feeds, have changed since the results were stored.
WITH partial_feeds AS (SELECT date, hospital_id, received_share FROM out_feeds WHERE status = 'partial')
SELECT least(
    detect_from,
    (SELECT min(date) FROM (FROM partial_feeds EXCEPT FROM core_partial_feeds)),
    (SELECT min(date) FROM (FROM core_partial_feeds EXCEPT FROM partial_feeds)),
    DATE '9999-12-31'
) AS date
FROM core_state;
