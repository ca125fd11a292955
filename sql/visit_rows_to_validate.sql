-- A visit row of the batch, from $first_line to $last_line of its file, in the columns that
-- expectations/visit_rows.json can test: those of $columns, or all.
SET VARIABLE wanted = $columns::VARCHAR[];

SELECT COLUMNS(lambda name: name IN ('delivery_id', 'line') OR list_contains(getvariable('wanted'), name) IS NOT FALSE)
FROM (
    SELECT
        delivery_id,
        line,
        hospital_id,
        r.date AS admit_date,
        r.date - d.latest_date AS days_ahead,
        hospital_id = 'unnamed' OR hospital_id IN (SELECT hospital_id FROM core_register)
            OR NOT EXISTS (FROM core_register) AS is_hospital_known,
        CASE WHEN d.has_ids THEN r.visit_id IS NOT NULL END AS has_visit_id,
        r.sex,
        r.age,
        s.county,
        s.is_known AS is_county_known,
        length(r.codes) - length(replace(r.codes, ' ', '')) AS code_count,
        r.codes <> '' OR r.chief_complaint IS NOT NULL AS has_diagnosis,
        CASE WHEN r.codes <> '' THEN regexp_matches(r.codes, $listed_revisions) END AS is_revision_listed
    FROM (
        FROM raw_visit_rows
        WHERE delivery_id BETWEEN getvariable('first_delivery') AND getvariable('last_delivery')
            AND line BETWEEN $first_line AND $last_line
    ) r
    JOIN batch_deliveries d USING (delivery_id)
    LEFT JOIN (FROM core_spellings WHERE kind = 'county') s ON s.spelling = r.county
    ANTI JOIN batch_quarantine USING (delivery_id, line)
);
