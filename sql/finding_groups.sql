-- A rule and a hospital of chosen_findings, the gravest and most frequent first.
SELECT
    rule,
    arg_max(severity, delivery_id) AS severity,
    hospital_id,
    count(*) AS findings,
    count(DISTINCT delivery_id) AS files,
    min(date)::VARCHAR AS first_date,
    max(date)::VARCHAR AS last_date,
    arg_max(effect, delivery_id) AS effect
FROM chosen_findings
GROUP BY rule, hospital_id
ORDER BY list_position(['error', 'warning', 'info'], arg_max(severity, delivery_id)), findings DESC, rule, hospital_id;
