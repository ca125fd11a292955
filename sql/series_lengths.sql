-- A region and syndrome, with its number of daily counts from $first to $last.
SELECT region, syndrome, count(*) AS counts
FROM out_counts
WHERE age_group = 'all' AND date BETWEEN $first AND $last
GROUP BY ALL
ORDER BY ALL;
