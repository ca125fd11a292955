-- A result of a series' alert rule, from $first on, that could be part of an alert.
-- Under $rule, `share` is its part of what the searches for clusters leave of the day's budget:
-- every region and syndrome has an equal part, and half of that goes to its age groups if they are watched too.
-- A rise in visits of unknown age is a fault of the feed, so it is not tested.
WITH tests AS (
    SELECT date, region, syndrome, age_group, method, count, expected, score, has_alarm
    FROM out_rule_results
    WHERE date >= $first AND has_alarm IS NOT NULL AND (age_group = 'all' OR (method = $rule AND age_group <> 'unknown'))
),
series AS (
    SELECT
        date, region, syndrome,
        count(*) FILTER (age_group <> 'all') AS age_groups,
        count(*) OVER (PARTITION BY date) AS series_that_day
    FROM tests
    GROUP BY date, region, syndrome
)
SELECT
    tests.* EXCLUDE (method),
    CASE
        WHEN method <> $rule THEN 0
        WHEN age_group <> 'all' THEN 0.5 / age_groups / series_that_day
        ELSE if(age_groups > 0, 0.5, 1) / series_that_day
    END::DOUBLE AS share
FROM tests
JOIN series USING (date, region, syndrome)
WHERE count >= $min_count AND (has_alarm OR (method = $rule AND score >= -log10($level)))
ORDER BY date;
