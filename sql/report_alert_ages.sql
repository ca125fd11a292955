-- An age group of a region and syndrome that has an alert on $date.
SELECT region, syndrome, age_group, count
FROM out_counts SEMI JOIN out_alerts USING (date, region, syndrome)
WHERE date = $date AND age_group <> 'all';
