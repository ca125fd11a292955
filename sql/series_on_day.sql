-- A region and syndrome that has ever had a count by $date, with that day's count, result and alert, if it has them.
WITH totals AS (FROM out_counts WHERE age_group = 'all' AND date <= $date),
series AS (
    SELECT
        region,
        syndrome,
        median(reported_cells) FILTER (date < $date AND date >= $date - 28) AS usual_cells
    FROM totals
    GROUP BY ALL
    -- A series that no feed has mentioned for a year has ended, unless the feeds themselves have stopped.
    HAVING max(date) > (SELECT max(date) FROM totals) - 365
)
SELECT
    region,
    syndrome,
    c.count,
    c.visits,
    CASE WHEN usual_cells > 0 THEN least(1, c.reported_cells / usual_cells) ELSE 1 END AS share_of_cells,
    d.expected,
    d.upper,
    d.score,
    d.has_alarm,
    d.reason,
    a.status IS NOT NULL AS is_alert
FROM series
LEFT JOIN (FROM totals WHERE date = $date) c USING (region, syndrome)
LEFT JOIN (FROM out_rule_results WHERE date = $date AND age_group = 'all') d USING (region, syndrome)
LEFT JOIN (FROM out_alerts WHERE date = $date) a USING (region, syndrome)
ORDER BY region, syndrome;
