-- A visit of $date in $region (or 'all') and, if one is given, at $hospital_id, with every line that went into it.
-- The day's visits must be in batch_visits.
WITH day_rows AS (
    SELECT delivery_id, line, hospital_id, visit_id
    FROM raw_visit_rows ANTI JOIN core_quarantine USING (delivery_id, line)
    WHERE date = $date
),
visits AS (
    SELECT
        date, v.hospital_id, visit_id, sex, age, county, region_of(v.county, v.hospital_id) AS region, codes,
        chief_complaint, delivery_id, line, has_fever
    FROM batch_visits v JOIN day_rows ON position = (delivery_id::BIGINT << 32) + line
),
lines AS (
    SELECT v.delivery_id, v.line, r.delivery_id AS source_delivery, r.line AS source_line
    FROM visits v
    JOIN day_rows r ON r.hospital_id = v.hospital_id AND r.visit_id = v.visit_id AND r.delivery_id >= v.delivery_id
    UNION
    SELECT delivery_id, line, delivery_id, line FROM visits
)
SELECT visits.*, sources
FROM visits
JOIN (
    SELECT lines.delivery_id, line, string_agg(file || ':' || source_line, '; ' ORDER BY source_delivery, source_line) AS sources
    FROM lines JOIN raw_deliveries d ON d.delivery_id = source_delivery
    GROUP BY ALL
) USING (delivery_id, line)
WHERE $region IN (region, 'all') AND ($hospital_id::VARCHAR IS NULL OR hospital_id = $hospital_id)
ORDER BY hospital_id, delivery_id, line;
