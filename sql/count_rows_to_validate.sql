-- A count row of the batch, in the columns that expectations/count_rows.json can test.
WITH named AS (
    SELECT
        r.* EXCLUDE (region, syndrome, age_group),
        d.latest_date,
        place.is_known AS is_region_known,
        place.name AS place,
        place.region,
        place.county,
        illness.name AS syndrome,
        illness.is_known AS is_syndrome_known,
        ages.name AS age_group,
        line = max(line) OVER (
            PARTITION BY delivery_id, hospital_id, r.date, place.name, illness.name, ages.name
        ) OR r.date IS NULL AS is_last_for_cell
    FROM (FROM raw_count_rows WHERE delivery_id >= getvariable('first_delivery')) r
    JOIN batch_deliveries d USING (delivery_id)
    LEFT JOIN (FROM core_spellings WHERE kind = 'region') place ON place.spelling = r.region
    LEFT JOIN (FROM core_spellings WHERE kind = 'syndrome') illness ON illness.spelling = r.syndrome
    LEFT JOIN (FROM core_spellings WHERE kind = 'age_group') ages ON ages.spelling = r.age_group
    ANTI JOIN batch_quarantine USING (delivery_id, line)
),
-- What the same file gives for the parts of a row: its age groups, or the counties of its region.
parted AS (
    SELECT
        *,
        sum(count) FILTER (is_last_for_cell AND age_group <> 'all')
            OVER (PARTITION BY delivery_id, hospital_id, date, syndrome, place) AS of_ages,
        sum(count) FILTER (is_last_for_cell AND county IS NOT NULL)
            OVER (PARTITION BY delivery_id, hospital_id, date, syndrome, age_group, region) AS of_counties
    FROM named
),
summed AS (
    SELECT
        *,
        sum(count) FILTER (is_last_for_cell AND region IS DISTINCT FROM 'all' AND (county IS NOT NULL OR of_counties IS NULL))
            OVER (PARTITION BY delivery_id, hospital_id, date, syndrome, age_group) AS of_places
    FROM parted
)
SELECT
    delivery_id,
    line,
    hospital_id,
    date,
    date - latest_date AS days_ahead,
    hospital_id = 'unnamed' OR hospital_id IN (SELECT hospital_id FROM core_register)
        OR NOT EXISTS (FROM core_register) AS is_hospital_known,
    is_region_known,
    syndrome,
    is_syndrome_known,
    count,
    count = floor(count) AS is_count_whole,
    total,
    total >= greatest(count, 0) AND total = floor(total) AND total < 1e12 AS is_total_possible,
    is_last_for_cell,
    CASE WHEN is_last_for_cell AND date IS NOT NULL THEN greatest(
        abs(count - if(age_group = 'all', of_ages, NULL)),
        abs(count - CASE WHEN region = 'all' THEN of_places WHEN county IS NULL THEN of_counties END)
    ) END AS difference_from_parts
FROM summed;
