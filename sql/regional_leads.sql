-- An alert on a day from $first to $last on which it has an alarm in $region, with the series that speaks for it
-- there: the one that speaks for the whole alert if it is the region's, else the region's most unusual.
SELECT
    date,
    alert_id,
    a.region,
    syndrome_group,
    a.region AS lead_region,
    a.syndrome AS lead_syndrome,
    a.age_group,
    a.is_cluster,
    max(score) OVER day AS score,
    list(a.syndrome) OVER day AS syndromes
FROM out_alert_alarms a JOIN out_alert_days d USING (date, alert_id)
WHERE a.region = $region AND date BETWEEN $first AND $last
WINDOW day AS (PARTITION BY date, alert_id)
QUALIFY 1 = row_number() OVER (
    PARTITION BY date, alert_id
    ORDER BY
        (a.region, a.syndrome, a.age_group) = (d.region, d.syndrome, d.age_group) DESC,
        a.is_cluster,
        a.age_group = 'all' DESC,
        a.score DESC,
        a.syndrome,
        a.age_group
)
ORDER BY date, alert_id;
