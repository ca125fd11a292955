-- A region and syndrome, with its counts up to $last. Days are numbered from 1970-01-01.
SELECT
    region,
    syndrome,
    list(date - DATE '1970-01-01' ORDER BY date) AS days,
    list(count ORDER BY date) AS counts
FROM out_counts
WHERE age_group = 'all' AND date <= $last
GROUP BY ALL
ORDER BY ALL;
