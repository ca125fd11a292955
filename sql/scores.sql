-- A region, syndrome and method, with its scores from $first to $last. Days are numbered from $first.
SELECT
    region,
    syndrome,
    method,
    list(date - $first::DATE) AS days,
    list(count) AS counts,
    list(coalesce(score, 'NaN')) AS scores
FROM out_detections
WHERE date BETWEEN $first AND $last AND age_group = 'all'
GROUP BY ALL
ORDER BY ALL;
