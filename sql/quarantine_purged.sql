-- Makes one row of core_findings for each visit row of a purged hospital's day: it may be a visit that is counted already.
INSERT INTO core_findings BY NAME
SELECT
    delivery_id, line, hospital_id, 'admit_date' AS column_name,
    'day_purged' AS rule, 'warning' AS severity, 'quarantined' AS effect, 'ingest' AS step
FROM raw_visit_rows
SEMI JOIN core_purged_days USING (date, hospital_id)
ANTI JOIN (FROM core_findings WHERE rule = 'day_purged') USING (delivery_id, line)
WHERE date < (SELECT purged_before FROM core_state);
