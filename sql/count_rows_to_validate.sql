-- A count row of the batch, in the columns that expectations/count_rows.json can test.
SELECT
    delivery_id,
    line,
    hospital_id,
    r.date,
    r.date - d.latest_date AS days_ahead,
    hospital_id = 'unnamed' OR hospital_id IN (SELECT hospital_id FROM core_register)
        OR NOT EXISTS (FROM core_register) AS is_hospital_known,
    place.is_known AS is_region_known,
    illness.name AS syndrome,
    illness.is_known AS is_syndrome_known,
    r.count,
    r.count = floor(r.count) AS is_count_whole,
    r.total,
    r.total >= greatest(r.count, 0) AND r.total = floor(r.total) AND r.total < 1e12 AS is_total_possible,
    line = max(line) OVER (
        PARTITION BY delivery_id, hospital_id, r.date, place.name, illness.name, ages.name
    ) OR r.date IS NULL AS is_last_for_cell
FROM raw_count_rows r
JOIN batch_deliveries d USING (delivery_id)
LEFT JOIN core_spellings place ON place.kind = 'region' AND place.spelling = r.region
LEFT JOIN core_spellings illness ON illness.kind = 'syndrome' AND illness.spelling = r.syndrome
LEFT JOIN core_spellings ages ON ages.kind = 'age_group' AND ages.spelling = r.age_group
ANTI JOIN (FROM core_quarantine SEMI JOIN batch_deliveries USING (delivery_id)) USING (delivery_id, line);
