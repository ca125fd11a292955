-- A day from $since on, with its number of hospitals that have data.
SELECT date, count(*) AS hospitals FROM core_day_summaries WHERE date >= $since GROUP BY date ORDER BY date;
