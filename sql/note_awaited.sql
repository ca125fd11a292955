-- Makes one row of core_awaited_days for each of a hospital's $dates, which the report for $date went without.
INSERT INTO core_awaited_days
SELECT *, $date
FROM (SELECT unnest($dates::DATE[]) AS date, $hospital_id AS hospital_id) ANTI JOIN core_awaited_days USING (date, hospital_id);
