-- The method whose alarms become a region and syndrome's alerts.
SELECT DISTINCT region, syndrome, method FROM core_alert_rules ORDER BY ALL;
