-- Makes a row of batch_visit_rows for each visit row of the batch, in the columns that expectations/visit_rows.json can test.
SET VARIABLE listed_revisions = $listed_revisions;

CREATE OR REPLACE TEMP VIEW batch_visit_rows AS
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
    CASE WHEN r.codes <> '' THEN regexp_matches(r.codes, getvariable('listed_revisions')) END AS is_revision_listed
FROM (
    FROM raw_visit_rows
    WHERE delivery_id BETWEEN getvariable('first_delivery') AND getvariable('last_delivery')
) r
JOIN batch_deliveries d USING (delivery_id)
LEFT JOIN (FROM core_spellings WHERE kind = 'county') s ON s.spelling = r.county
ANTI JOIN batch_quarantine USING (delivery_id, line);
