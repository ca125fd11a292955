-- A hospital and a rule that it has broken by $date, with the first day on which it did.
SELECT hospital_id, rule, min(coalesce(visit_date, stated_date)) AS first_date
FROM core_findings JOIN raw_deliveries USING (delivery_id)
WHERE hospital_id IS NOT NULL AND coalesce(visit_date, stated_date) <= $date
GROUP BY ALL;
