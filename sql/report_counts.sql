-- A day, region, syndrome and age group of the $days days up to $date, by their places in the lists, counted from 0.
-- The age group 'all' is -1, and the others are left out unless $age_groups names them.
SELECT
    list_position($syndromes::VARCHAR[], syndrome) - 1 AS syndrome,
    list_position($regions::VARCHAR[], region) - 1 AS region,
    $days - 1 - ($date - date) AS day,
    coalesce(list_position($age_groups::VARCHAR[], age_group) - 1, -1) AS part,
    count::DOUBLE AS count,
    coalesce(visits::DOUBLE, 'nan') AS visits,
    reported_cells = 0 AS is_from_visits
FROM out_counts c
WHERE date <= $date AND date > $date - $days::INTEGER
    AND list_contains($syndromes::VARCHAR[], c.syndrome) AND list_contains($regions::VARCHAR[], c.region)
    AND (age_group = 'all' OR list_contains($age_groups::VARCHAR[], age_group));
