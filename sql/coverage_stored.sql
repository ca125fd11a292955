-- A region, syndrome and age group, with its stored coverage before $first and up to $last. Days count from 1970-01-01.
SELECT
    region,
    syndrome,
    age_group,
    list(date - DATE '1970-01-01') AS days,
    list(coverage) AS coverage,
    list(set_aside) AS set_aside,
    list(level) AS level
FROM core_coverage
WHERE date < $first AND date <= $last AND ($with_ages OR age_group = 'all')
GROUP BY ALL;
