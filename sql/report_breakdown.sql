-- A day, region and syndrome, placed as in report_counts, and a county, sex or hospital level, as $kind chooses.
-- Parts without a visit are left out. $levels are those of $hospitals.
WITH cells AS (
    SELECT date, region, syndrome, county, sex, hospital_id, count FROM core_syndrome_cells
    UNION ALL
    SELECT date, region, syndrome, county, 'unknown', hospital_id, count FROM core_reported_cells
),
parts AS (
    SELECT
        date,
        region,
        syndrome,
        coalesce(CASE $kind WHEN 'county' THEN county WHEN 'sex' THEN sex ELSE level END, 'unknown') AS part,
        sum(count)::DOUBLE AS count
    FROM cells
    LEFT JOIN (SELECT unnest($hospitals::VARCHAR[]) AS hospital_id, unnest($levels::VARCHAR[]) AS level) USING (hospital_id)
    WHERE date <= $date AND date > $date - $days::INTEGER
    GROUP BY ALL
)
SELECT
    list_position($syndromes::VARCHAR[], p.syndrome) - 1 AS syndrome,
    list_position($regions::VARCHAR[], p.region) - 1 AS region,
    $days - 1 - ($date - date) AS day,
    part,
    count
FROM parts p
WHERE list_contains($syndromes::VARCHAR[], p.syndrome) AND list_contains($regions::VARCHAR[], p.region)
    AND p.region <> 'all';
