-- An alert that is open on $date or ends on it, with the series that speaks for it and all that are in alarm.
WITH results AS (FROM out_detections WHERE date = $date),
by_rule AS (FROM results SEMI JOIN core_alert_rules USING (region, syndrome, method)),
alarms AS (
    SELECT *, date = min(date) OVER (PARTITION BY alert_id, region) AS is_regions_first
    FROM out_alert_alarms
    WHERE date <= $date AND alert_id IN (SELECT alert_id FROM out_alert_days WHERE date = $date)
    QUALIFY date = $date
)
SELECT
    alert_id, first_date, stage, region, syndrome, age_group, is_cluster,
    lead.count,
    lead.expected,
    members.score,
    coalesce(members.regions, []) AS regions,
    coalesce(members.syndromes, []) AS syndromes,
    if(stage = 'new', [], coalesce(members.new_regions, [])) AS new_regions,
    coalesce(ages.expected_by_age, map()) AS expected_by_age,
    ages.total_expected,
    coalesce(others.methods, map()) AS methods
FROM out_alert_days d
LEFT JOIN by_rule lead USING (region, syndrome, age_group)
LEFT JOIN (
    SELECT
        alert_id,
        max(score) AS score,
        list(DISTINCT region ORDER BY region) AS regions,
        list(DISTINCT syndrome ORDER BY syndrome) AS syndromes,
        list(DISTINCT region ORDER BY region) FILTER (is_regions_first AND region <> 'all') AS new_regions
    FROM alarms
    GROUP BY ALL
) members USING (alert_id)
LEFT JOIN (
    SELECT
        region,
        syndrome,
        map(list(age_group), list(expected)) AS expected_by_age,
        any_value(expected) FILTER (age_group = 'all') AS total_expected
    FROM by_rule
    WHERE expected IS NOT NULL
    GROUP BY ALL
) ages USING (region, syndrome)
LEFT JOIN (
    SELECT region, syndrome, map(list(method ORDER BY method), list(has_alarm ORDER BY method)) AS methods
    FROM results ANTI JOIN core_alert_rules USING (region, syndrome, method)
    WHERE age_group = 'all' AND has_alarm IS NOT NULL
    GROUP BY ALL
) others USING (region, syndrome)
WHERE d.date = $date
ORDER BY alert_id;
