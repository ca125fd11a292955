-- A region, syndrome and detector, with its verdicts on the $days days up to $date: 0 no alarm, 1 alarm, 2 not assessed.
SELECT region, syndrome, method, list($date - date) AS days_ago, list(coalesce(has_alarm::INTEGER, 2)) AS verdicts
FROM out_detections
WHERE age_group = 'all' AND date <= $date AND date > $date - $days::INTEGER
GROUP BY ALL
ORDER BY region, syndrome, method;
