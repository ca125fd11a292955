-- A month from $first on that has results, by its first day.
SELECT DISTINCT date_trunc('month', date)::DATE AS month FROM out_detections WHERE date >= $first;
