-- At most one row: the alerts that were open at the end of $date.
SELECT state FROM core_open_alerts WHERE date = $date;
