-- Makes one row of chosen_findings for each finding that passes the filters, each of which may be NULL.
-- Its date is the hospital's day that it is about, or else the day that its file stands for.
CREATE OR REPLACE TEMP TABLE chosen_findings AS
SELECT core_findings.*, file, coalesce(visit_date, stated_date) AS date
FROM core_findings JOIN raw_deliveries USING (delivery_id)
WHERE ($rule::VARCHAR IS NULL OR rule = $rule)
    AND ($hospital_id::VARCHAR IS NULL OR hospital_id = $hospital_id)
    AND ($severity::VARCHAR IS NULL OR severity = $severity)
    AND contains(file, coalesce($file::VARCHAR, ''))
    AND date BETWEEN coalesce($first::DATE, date) AND coalesce($last::DATE, date);
