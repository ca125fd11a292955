-- A cluster that a day's search found, or a search that found none or, with a reason, could not run.
SELECT
    date, method, syndrome, nullif(array_to_string(places, ';'), '') AS places, age_group, sex, first_date, count, expected,
    p_value, 1 / p_value AS recurrence_days, reason, alert_id
FROM out_cluster_searches
LEFT JOIN out_clusters USING (date, method)
LEFT JOIN out_alert_clusters USING (date, method, number)
ORDER BY date, method, number;
