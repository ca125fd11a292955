-- A count from $first to $last: of a syndrome or, without one, of all visits that syndromes can be seen in. Names are
-- given by their hashes, which cluster_names.sql explains. A visit feed reports as a whole, and a count feed cell by cell.
-- A visit of no known county is placed in its hospital's, which $counties gives for $hospitals, or else in its region.
WITH cells AS (
    SELECT * EXCLUDE (count), count, hash(hospital_id) AS source FROM core_syndrome_cells WHERE date BETWEEN $first AND $last
    UNION ALL BY NAME
    SELECT * EXCLUDE (visits, coded_visits), coded_visits AS count, hash(hospital_id) AS source
    FROM core_visit_cells
    WHERE date BETWEEN $first AND $last AND coded_visits > 0
    UNION ALL BY NAME
    SELECT
        * EXCLUDE (visits, syndrome),
        'unknown' AS sex,
        unnest([c.syndrome, NULL]) AS syndrome,
        hash(concat_ws(chr(31), hospital_id, region, county, age_group, c.syndrome)) AS source,
        true AS is_reported
    FROM core_reported_cells c
    WHERE date BETWEEN $first AND $last
)
SELECT
    (date - DATE '0001-01-01' + 1)::INTEGER AS day,
    source,
    hash(syndrome) AS syndrome,
    hash(CASE WHEN county <> 'unknown' THEN county WHEN is_reported THEN region ELSE coalesce(home, region) END) AS county,
    hash(hospital_id) AS hospital,
    hash(age_group) AS age_group,
    hash(sex) AS sex,
    count::DOUBLE AS count
FROM cells
LEFT JOIN (SELECT unnest($hospitals::VARCHAR[]) AS hospital_id, unnest($counties::VARCHAR[]) AS home) USING (hospital_id)
SEMI JOIN (FROM out_feeds WHERE date BETWEEN $first AND $last AND status = 'ok') USING (date, hospital_id);
