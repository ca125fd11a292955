-- A region, syndrome and age group (or 'all'), with its counts up to $last. Days are numbered from 1970-01-01.
-- is_from_visits marks the days to which no count feed adds: on those, an age group without a row had no visit.
SELECT
    region,
    syndrome,
    age_group,
    list(date - DATE '1970-01-01') AS days,
    list(count) AS counts,
    list(reported_cells = 0) AS is_from_visits
FROM out_counts
WHERE date <= $last AND (age_group = 'all' OR ($with_ages AND age_group <> 'unknown'))
GROUP BY ALL
ORDER BY syndrome, region, age_group;
