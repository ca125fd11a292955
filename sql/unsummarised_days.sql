-- A day that must be summarised again, with its number of counted rows.
SELECT date, coalesce(sum(counted), 0) AS row_count
FROM core_unsummarised_days LEFT JOIN core_row_fates USING (date)
GROUP BY date
ORDER BY date;
