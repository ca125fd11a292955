-- The one row: the regions and age groups that have had a count by $date, and the days since the first count.
SELECT
    coalesce(list(DISTINCT region), []) AS regions,
    coalesce(list(DISTINCT age_group) FILTER (age_group <> 'all'), []) AS age_groups,
    coalesce($date - min(date) + 1, 0) AS days
FROM out_counts
WHERE date <= $date;
