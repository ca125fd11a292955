-- Makes one row of core_reported_cells for each cell that count feeds give for the batch's days.

-- A placed row, and whether it stands. Nothing may be counted both in a whole and in its parts.
CREATE OR REPLACE TEMP TABLE judged_counts AS
WITH placed AS (
    SELECT
        r.date,
        hospital_id,
        delivery_id,
        (delivery_id::BIGINT << 32) + line AS position,
        coalesce(place.name, 'unknown') AS place,
        place.region AS named_region,
        coalesce(place.region, h.region, 'unknown') AS region,
        place.county,
        illness.name AS syndrome,
        ages.name AS age_group,
        r.count,
        CASE WHEN list_contains(v.unknown_columns, 'total') IS NOT TRUE THEN r.total END AS total
    FROM raw_count_rows r
    SEMI JOIN batch_days USING (date)
    LEFT JOIN verdicts v USING (delivery_id, line)
    LEFT JOIN core_register h USING (hospital_id)
    LEFT JOIN core_spellings place ON place.kind = 'region' AND place.spelling = r.region
    JOIN core_spellings illness ON illness.kind = 'syndrome' AND illness.spelling = r.syndrome
    JOIN core_spellings ages ON ages.kind = 'age_group' AND ages.spelling = r.age_group
    WHERE v.is_quarantined IS NOT TRUE
),
from_visits AS (
    SELECT date, hospital_id, syndrome, true AS is_counted_from_visits
    FROM (SELECT DISTINCT date, hospital_id FROM core_visit_cells SEMI JOIN batch_days USING (date))
    CROSS JOIN (SELECT DISTINCT syndrome FROM core_syndrome_codes)
    WHERE hospital_id <> 'unnamed'
)
SELECT
    *,
    position = max(position) OVER same_cell AS is_latest,
    last_value(total IGNORE NULLS) OVER (same_cell ORDER BY position) AS visits,
    is_counted_from_visits IS NULL
    -- All ages or age groups: whichever came later, and the groups if they came together.
    AND CASE
        WHEN age_group = 'all' THEN delivery_id > max(if(age_group <> 'all', delivery_id, 0)) OVER same_place
        ELSE delivery_id >= max(if(age_group = 'all', delivery_id, 0)) OVER same_place
    END
    -- A total gives way to its regions, and a region to its counties.
    AND CASE
        WHEN region = 'all' THEN bool_and(region = 'all') OVER (PARTITION BY date, hospital_id, syndrome)
        WHEN named_region IS NOT NULL AND county IS NULL
            THEN bool_and(county IS NULL) OVER (PARTITION BY date, hospital_id, syndrome, named_region)
        ELSE true
    END AS is_finest
FROM placed
LEFT JOIN from_visits USING (date, hospital_id, syndrome)
WINDOW
    same_place AS (PARTITION BY date, hospital_id, syndrome, place),
    same_cell AS (PARTITION BY date, hospital_id, syndrome, place, age_group);

INSERT INTO core_reported_cells BY NAME
SELECT
    date, hospital_id, region, syndrome, count,
    coalesce(county, 'unknown') AS county,
    if(age_group = 'all', 'unknown', age_group) AS age_group,
    CASE WHEN visits >= count THEN visits END AS visits
FROM judged_counts
WHERE is_latest AND is_finest
ORDER BY date;

INSERT INTO core_row_fates BY NAME
SELECT
    date,
    delivery_id,
    count(*) FILTER (is_latest AND is_finest) AS counted,
    0 AS merged,
    count(*) FILTER (NOT (is_latest AND is_finest)) AS replaced
FROM judged_counts
GROUP BY ALL;

DROP TABLE judged_counts;
