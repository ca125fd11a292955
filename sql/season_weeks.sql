-- A week of a region and syndrome, among the last $weeks stored that had ended by $date. A NULL $region is every one.
WITH ended AS (FROM out_season_weeks WHERE date + 6 <= $date AND region = coalesce($region, region))
FROM ended
WHERE date > (SELECT max(date) FROM ended) - 7 * $weeks::INTEGER
ORDER BY syndrome, region, date;
