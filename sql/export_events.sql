-- An alert on one day, from its first to its end, with the series that speaks for it, or in which its cluster lies.
SELECT
    date, alert_id, first_date, stage, region, syndrome, age_group, count, expected,
    regions, syndromes, age_groups, is_cluster::INTEGER AS is_cluster
FROM out_alert_days
LEFT JOIN out_rule_results USING (date, region, syndrome, age_group)
LEFT JOIN (
    SELECT
        date,
        alert_id,
        string_agg(DISTINCT region, ';' ORDER BY region) AS regions,
        string_agg(DISTINCT syndrome, ';' ORDER BY syndrome) AS syndromes,
        string_agg(DISTINCT age_group, ';' ORDER BY age_group) AS age_groups
    FROM out_alert_alarms
    GROUP BY ALL
) USING (date, alert_id)
ORDER BY date, alert_id;
