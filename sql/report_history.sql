-- A region and syndrome, with its counts and its alert rule's results up to $date; `days_ago` places each in time.
-- The total reaches back $total_days days, and a region $region_days.
WITH counts AS (
    FROM out_counts
    WHERE age_group = 'all' AND date <= $date AND date > $date - greatest($total_days, $region_days)::INTEGER
),
results AS (
    FROM out_rule_results
    WHERE age_group = 'all' AND date <= $date AND date > $date - greatest($total_days, $region_days)::INTEGER
)
SELECT
    region,
    syndrome,
    list($date - date ORDER BY date) AS days_ago,
    list(c.count ORDER BY date) AS counts,
    list(r.expected ORDER BY date) AS expected,
    list(r.upper ORDER BY date) AS upper,
    list(a.status IS NOT NULL ORDER BY date) AS is_alert,
    (SELECT $date - min(date) + 1 FROM out_counts) AS days_known
FROM counts c
LEFT JOIN results r USING (date, region, syndrome)
LEFT JOIN out_alerts a USING (date, region, syndrome)
WHERE $date - date < if(region = 'all', $total_days, $region_days)
GROUP BY region, syndrome;
