-- A correction that a report on $region for $date has carried.
SELECT kind, region, syndrome, dates
FROM out_regional_corrections
WHERE region = $region AND report_date = $date
ORDER BY rowid;
