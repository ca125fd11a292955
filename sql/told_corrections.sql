-- A correction that a report for $date has carried.
SELECT kind, region, syndrome, dates FROM out_corrections WHERE report_date = $date ORDER BY rowid;
