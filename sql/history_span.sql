-- The one row: the earliest day whose history findings are out of date, and the span of the data from then on.
SELECT any_value(history_from) AS since, min(date) AS first_date, max(date) AS last_date
FROM core_state LEFT JOIN core_day_summaries ON date >= history_from;
