-- A day of an alert.
SELECT date, region, syndrome, count, expected, status FROM out_alerts ORDER BY date, region, syndrome;
