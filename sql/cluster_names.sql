-- A name that cluster_cells.sql can give for the same days, and its hash. A place comes with its region.
WITH hospitals AS (SELECT DISTINCT hospital_id, region FROM core_hospital_days WHERE date BETWEEN $first AND $last),
cells AS (
    SELECT DISTINCT region, county, age_group, sex FROM core_visit_cells WHERE date BETWEEN $first AND $last
    UNION ALL BY NAME
    SELECT DISTINCT region, county, age_group, syndrome FROM core_reported_cells WHERE date BETWEEN $first AND $last
),
names (kind, name, region) AS (
    SELECT 'county', county, region FROM cells
    UNION SELECT 'county', region, region FROM cells
    UNION SELECT 'county', home, region
    FROM (SELECT unnest($hospitals::VARCHAR[]) AS hospital_id, unnest($counties::VARCHAR[]) AS home)
    JOIN core_register USING (hospital_id)
    UNION SELECT 'hospital', hospital_id, h.region FROM hospitals LEFT JOIN core_register h USING (hospital_id)
    UNION SELECT 'age_group', age_group, NULL FROM cells
    UNION SELECT 'sex', sex, NULL FROM cells
    UNION SELECT 'syndrome', syndrome, NULL FROM cells
    UNION SELECT 'syndrome', syndrome, NULL FROM core_syndrome_codes
)
SELECT kind, name, hash(name) AS hash, coalesce(nullif(min(region), 'unknown'), 'all') AS region
FROM names
WHERE name <> 'all' AND lower(name) <> 'unknown'
GROUP BY kind, name
ORDER BY kind, name;
