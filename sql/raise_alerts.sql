-- Makes one row of out_alerts for each day from $first on on which a region and syndrome, or a part of it, is in an
-- alert. The syndrome 'all', which only a cluster can have, counts the region's visits of any kind.
INSERT INTO out_alerts BY NAME
WITH days AS (
    SELECT date, region, syndrome, score, min(date) OVER (PARTITION BY alert_id, region, syndrome) AS first_date
    FROM (
        SELECT date, alert_id, region, syndrome, max(score) AS score
        FROM out_alert_alarms
        WHERE alert_id IN (SELECT alert_id FROM out_alert_days WHERE date >= $first)
        GROUP BY ALL
    )
    QUALIFY date >= $first
),
results AS (
    SELECT date, region, syndrome, count, expected, upper FROM out_rule_results WHERE date >= $first AND age_group = 'all'
    UNION ALL BY NAME
    SELECT date, region, 'all' AS syndrome, coalesce(max(visits), sum(count)) AS count
    FROM out_counts
    WHERE date >= $first AND age_group = 'all'
    GROUP BY date, region
    HAVING NOT bool_or(out_counts.syndrome = 'all')
)
SELECT *, if(date = first_date, 'new', 'ongoing') AS status
FROM days JOIN results USING (date, region, syndrome)
ORDER BY date;
