-- Makes one row of nowcast_cells for each of nowcast_versions, region and syndrome. A row without a syndrome has the
-- visits that could have one. The result is one row, of the names in them.
CREATE OR REPLACE TEMP TABLE nowcast_cells AS
SELECT version, region, syndrome, sex IS NULL AS is_reported, sum(coalesce(count, coded_visits))::DOUBLE AS count
FROM core_known_cells JOIN nowcast_versions USING (edition, date, hospital_id)
WHERE date BETWEEN $first AND $last
GROUP BY ALL;

SELECT
    (SELECT list(DISTINCT region ORDER BY region) FROM nowcast_cells WHERE region <> 'all') AS regions,
    (SELECT list(DISTINCT syndrome ORDER BY syndrome) FROM nowcast_cells WHERE syndrome IS NOT NULL) AS syndromes,
    (SELECT list(DISTINCT syndrome ORDER BY syndrome) FROM core_syndrome_codes) AS coded;
