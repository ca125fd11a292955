-- A cluster that is part of an alert on $date, the least likely by chance first.
SELECT alert_id, method, syndrome, place_kind, places, regions, age_group, sex, first_date, count, expected, p_value
FROM out_clusters JOIN out_alert_clusters USING (date, method, number)
WHERE date = $date
ORDER BY p_value, method, number;
