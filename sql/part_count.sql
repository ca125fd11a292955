-- The one row: the count of $syndrome from $first to $last in one $part: a region, county, age or sex, as $kind says.
SELECT coalesce(sum(count), 0)::BIGINT AS count
FROM (
    SELECT date, syndrome, region, county, age_group, sex, count FROM core_syndrome_cells
    UNION ALL
    SELECT date, syndrome, region, county, age_group, 'unknown', count FROM core_reported_cells
)
WHERE date BETWEEN $first AND $last AND syndrome = $syndrome
    AND $part IN ('all', CASE $kind WHEN 'region' THEN region WHEN 'county' THEN county WHEN 'age' THEN age_group ELSE sex END);
