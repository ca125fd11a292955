-- A region that is in an alert on a day from $first to $last.
SELECT DISTINCT date, alert_id, a.region, syndrome_group, d.region AS lead_region, d.syndrome AS lead_syndrome
FROM out_alert_alarms a JOIN out_alert_days d USING (date, alert_id)
WHERE date BETWEEN $first AND $last;
