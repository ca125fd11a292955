-- A visit of $date in $region (or 'all') and, if one is given, at $hospital_id, with every line that went into it.
WITH visits AS (
    FROM core_visits
    WHERE date = $date AND $region IN (region, 'all') AND ($hospital_id::VARCHAR IS NULL OR hospital_id = $hospital_id)
),
lines AS (
    SELECT v.delivery_id, v.line, r.delivery_id AS source_delivery, r.line AS source_line
    FROM visits v
    JOIN (FROM raw_visit_rows ANTI JOIN core_quarantine USING (delivery_id, line) WHERE date = $date) r
        ON r.hospital_id = v.hospital_id AND r.visit_id = v.visit_id AND r.delivery_id >= v.delivery_id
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
ORDER BY hospital_id, delivery_id, line;
