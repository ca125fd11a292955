-- An alert of $date, with the last $days days of the series that speaks for it; `days_ago` places each in time.
SELECT
    d.alert_id,
    list($date - r.date ORDER BY r.date) AS days_ago,
    list(r.count ORDER BY r.date) AS counts,
    list(r.expected ORDER BY r.date) AS expected,
    list(r.upper ORDER BY r.date) AS upper,
    list(a.alert_id IS NOT NULL ORDER BY r.date) AS is_alert,
    list(r.has_alarm IS NOT NULL ORDER BY r.date) AS is_assessed
FROM out_rule_results r
LEFT JOIN out_alert_alarms a USING (date, region, syndrome, age_group)
JOIN out_alert_days d USING (region, syndrome, age_group)
WHERE d.date = $date AND r.date <= $date AND r.date > $date - $days::INTEGER
GROUP BY ALL;
