-- Makes one row of out_alerts for each day on which a region and syndrome, or one of its age groups, is in an alert.
DELETE FROM out_alerts;

INSERT INTO out_alerts BY NAME
SELECT
    date, region, syndrome, r.count, r.expected, r.upper, a.score,
    min(date) OVER (PARTITION BY alert_id, region, syndrome) AS first_date,
    if(date = first_date, 'new', 'ongoing') AS status
FROM (SELECT date, alert_id, region, syndrome, max(score) AS score FROM out_alert_alarms GROUP BY ALL) a
JOIN (FROM out_rule_results WHERE age_group = 'all') r USING (date, region, syndrome)
ORDER BY date;
