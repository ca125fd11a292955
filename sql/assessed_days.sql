-- A series, with the days from $first on on which its quiet can be believed: its alert rule had a result, and at least
-- $min_coverage of its data arrived, as feeds_on_day.sql and series_on_day.sql weigh it. Day 1 is 0001-01-01.
-- Nor can a provisional day's quiet be believed, if the data still to come could take it over its limit.

-- A hospital that has a feed in those days, and the earliest of the 28 days heard before them that weigh it.
CREATE OR REPLACE TEMP TABLE weighed_hospitals AS
SELECT hospital_id, coalesce(max(date, 28) FILTER (date < $first AND status IN ('ok', 'partial'))[-1], $first) AS since
FROM out_feeds
GROUP BY hospital_id
HAVING max(date) >= $first;
SET VARIABLE weighed_since = (SELECT min(since) FROM weighed_hospitals);

WITH feeds AS (
    SELECT
        hospital_id, date, received_share,
        status IN ('ok', 'partial') AS is_heard,
        count(*) FILTER (is_heard) OVER (PARTITION BY hospital_id ORDER BY date) AS days_heard
    FROM out_feeds JOIN weighed_hospitals USING (hospital_id)
    WHERE date >= since AND date >= getvariable('weighed_since')
),
sizes AS (
    SELECT hospital_id, date, region, sum(coalesce(visits, volume)) AS size
    FROM core_hospital_days JOIN weighed_hospitals USING (hospital_id)
    WHERE date >= since AND date >= getvariable('weighed_since')
    GROUP BY ALL
),
usual AS (
    SELECT
        hospital_id, region, days_heard,
        avg(coalesce(size, 0)) OVER (PARTITION BY hospital_id, region ORDER BY days_heard ROWS 27 PRECEDING) AS weight
    FROM feeds
    JOIN (SELECT DISTINCT hospital_id, region FROM sizes) USING (hospital_id)
    LEFT JOIN sizes USING (hospital_id, date, region)
    WHERE is_heard
),
weighed AS (FROM feeds JOIN usual USING (hospital_id, days_heard) WHERE date >= $first),
middling AS (
    SELECT date, median(weight) AS weight
    FROM (SELECT date, hospital_id, sum(weight) AS weight FROM weighed GROUP BY ALL)
    GROUP BY ALL
),
coverage AS (
    SELECT date, coalesce(place, 'all') AS region, sum(weight * received_share) / sum(weight) AS share
    FROM (
        SELECT date, region AS place, weight, received_share FROM weighed WHERE weight > 0
        UNION ALL
        SELECT date, coalesce(region, 'unknown'), weight, received_share
        FROM feeds JOIN middling USING (date) LEFT JOIN core_register USING (hospital_id)
        WHERE days_heard = 0 AND weight > 0
    )
    GROUP BY date, ROLLUP (place)
),
thin AS (
    SELECT date, region, syndrome
    FROM out_counts
    WHERE age_group = 'all' AND date >= $first::DATE - 28
    QUALIFY reported_cells < $min_coverage * median(reported_cells) OVER (
        PARTITION BY region, syndrome ORDER BY date RANGE BETWEEN INTERVAL 28 DAYS PRECEDING AND INTERVAL 1 DAY PRECEDING
    )
),
doubtful AS (
    SELECT date, region, syndrome, age_group
    FROM (FROM core_nowcasts WHERE is_provisional) late
    JOIN (FROM out_rule_results WHERE date >= $first) result USING (date, region, syndrome)
    LEFT JOIN coverage USING (date, region)
    -- An age group grows as its series does. The limit is for the feeds that were heard.
    WHERE coalesce(
        ((result.count + 1) * (coalesce(late.upper, late.nowcast) + 1) / (late.count + 1) - 1) * coalesce(share, 1) > result.upper,
        true
    )
)
SELECT region, syndrome, age_group, list(date - DATE '0001-01-01' + 1) AS days
FROM out_rule_results
ANTI JOIN doubtful USING (date, region, syndrome, age_group)
ANTI JOIN thin USING (date, region, syndrome)
ANTI JOIN (FROM coverage WHERE share < $min_coverage OR share = 0) USING (date, region)
WHERE date >= $first AND has_alarm IS NOT NULL
GROUP BY ALL;
