-- A cluster from $first on that could be part of an alert: its last day still has $current_share of its daily excess.
-- A rule of WSARE needs two conditions. One alone is a broad shift, such as a season, which the detectors judge better.
SELECT *
FROM out_clusters
WHERE date >= $first
    AND last_count - last_expected >= $current_share * (count - expected) / (date - first_date + 1)
    AND (syndrome <> 'all')::INTEGER + (places <> [])::INTEGER + (age_group <> 'all')::INTEGER + (sex <> 'all')::INTEGER > 1
ORDER BY date, method, number;
