-- Removes each day of each alert from $first on.
DELETE FROM core_open_alerts WHERE date >= $first;
DELETE FROM out_alert_days WHERE date >= $first;
DELETE FROM out_alert_alarms WHERE date >= $first;
DELETE FROM out_alert_clusters WHERE date >= $first;
DELETE FROM out_alerts WHERE date >= $first;
