-- A rule that a line or a whole file breaks.
SELECT file, line, hospital_id, column_name AS "column", rule, severity
FROM core_findings JOIN raw_deliveries USING (delivery_id)
ORDER BY delivery_id, line NULLS FIRST, rule, column_name;
