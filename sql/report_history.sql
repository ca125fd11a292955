-- A region and syndrome, with its counts and its alert rule's results on the $days days up to $date.
-- `days_ago` places each in time.
WITH counts AS (FROM out_counts WHERE age_group = 'all' AND date <= $date AND date > $date - $days::INTEGER),
results AS (FROM out_rule_results WHERE age_group = 'all' AND date <= $date AND date > $date - $days::INTEGER)
SELECT
    region,
    syndrome,
    list($date - date) AS days_ago,
    list(c.count) AS counts,
    list(r.expected) AS expected,
    list(r.upper) AS upper,
    list(a.status IS NOT NULL) AS is_alert,
    list(r.has_alarm IS NOT NULL) AS is_assessed
FROM counts c
LEFT JOIN results r USING (date, region, syndrome)
LEFT JOIN out_alerts a USING (date, region, syndrome)
GROUP BY region, syndrome;
