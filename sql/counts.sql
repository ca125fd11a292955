-- A day from $first to $last, a region or 'all', a syndrome, and a value of each breakdown that is asked for
-- (the others say 'all'). Visit feeds give true zeros; a cell that a count feed leaves out has no row.
WITH totals AS (
    SELECT
        date,
        region,
        if($by_age, age_group, 'all') AS age_group,
        if($by_county, county, 'all') AS county,
        if($by_hospital, hospital_id, 'all') AS hospital_id,
        if($by_sex, sex, 'all') AS sex,
        edition,
        sum(visits) AS visits
    FROM core_visit_cells LEFT JOIN core_purged_days USING (date, hospital_id)
    WHERE date BETWEEN $first AND $last
    GROUP BY ALL
    UNION ALL
    -- A hospital that reported speaks for its own region, even if all its patients came from elsewhere.
    SELECT DISTINCT date, h.region, 'all', 'all', if($by_hospital, hospital_id, 'all'), 'all', edition, 0
    FROM core_visit_cells JOIN core_register h USING (hospital_id) LEFT JOIN core_purged_days USING (date, hospital_id)
    WHERE date BETWEEN $first AND $last AND h.region IS NOT NULL AND NOT ($by_age OR $by_county OR $by_sex)
),
parts AS (
    -- A syndrome that was added after a day's visits were purged has no count there, not a zero.
    SELECT totals.* EXCLUDE (edition), syndrome, 0 AS count, 0 AS reported_cells
    FROM totals LEFT JOIN core_editions USING (edition) CROSS JOIN (SELECT DISTINCT syndrome FROM core_syndrome_codes)
    WHERE list_contains(syndromes, syndrome) IS NOT FALSE
    UNION ALL BY NAME
    SELECT * REPLACE (
        if($by_age, age_group, 'all') AS age_group,
        if($by_county, county, 'all') AS county,
        if($by_hospital, hospital_id, 'all') AS hospital_id,
        if($by_sex, sex, 'all') AS sex
    )
    FROM (
        SELECT *, 0 AS visits, 0 AS reported_cells FROM core_syndrome_cells
        UNION ALL BY NAME
        SELECT *, 'unknown' AS sex, 1 AS reported_cells FROM core_reported_cells
    )
    WHERE date BETWEEN $first AND $last
)
SELECT
    date,
    coalesce(parts.region, 'all') AS region,
    syndrome,
    age_group,
    county,
    hospital_id,
    sex,
    sum(parts.count)::BIGINT AS count,
    CASE WHEN bool_and(parts.visits IS NOT NULL) THEN sum(parts.visits)::BIGINT END AS visits,
    sum(parts.reported_cells)::INTEGER AS reported_cells
FROM parts
GROUP BY date, syndrome, age_group, county, hospital_id, sex, ROLLUP (parts.region)
HAVING parts.region IS DISTINCT FROM 'all'
ORDER BY ALL;
