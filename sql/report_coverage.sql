-- A region (or 'all') and one of the $days days up to $date, with the share of its usual visits that came from feeds
-- that arrived. A hospital's weight in a region is its daily mean over those days.
WITH feeds AS (FROM out_feeds WHERE date <= $date AND date > $date - $days::INTEGER),
heard AS (SELECT hospital_id, count(*) AS days FROM feeds WHERE received_share > 0 GROUP BY ALL),
weights AS (
    SELECT hospital_id, region, sum(coalesce(visits, volume) / days) AS weight
    FROM core_hospital_days JOIN heard USING (hospital_id)
    WHERE date <= $date AND date > $date - $days::INTEGER
    GROUP BY ALL
)
SELECT
    coalesce(weights.region, 'all') AS region,
    $days - 1 - ($date - date) AS day,
    sum(weight * received_share) / sum(weight) AS coverage
FROM feeds JOIN weights USING (hospital_id)
WHERE weight > 0
GROUP BY date, ROLLUP (weights.region);
