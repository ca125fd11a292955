-- A day from $first to $last on which one series has a count, with its alert rule's result.
SELECT date, r.count, r.expected, a.alert_id IS NOT NULL AS is_alert
FROM out_rule_results r
LEFT JOIN out_alert_alarms a USING (date, region, syndrome, age_group)
WHERE region = $region AND syndrome = $syndrome AND age_group = $age_group AND date BETWEEN $first AND $last
ORDER BY date;
