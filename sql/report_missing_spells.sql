-- A run of days up to $date without a count, and the series of $regions and $syndromes that lack exactly those days.
-- The newest $most runs come first; `spells` is the number of them all.
WITH days AS (
    SELECT
        region,
        syndrome,
        date + 1 AS first_date,
        coalesce(lead(date) OVER (PARTITION BY region, syndrome ORDER BY date) - 1, $date) AS last_date
    FROM out_counts
    WHERE age_group = 'all' AND date <= $date
        AND region IN (SELECT unnest($regions::VARCHAR[])) AND syndrome IN (SELECT unnest($syndromes::VARCHAR[]))
)
SELECT
    first_date,
    last_date,
    list(DISTINCT region) AS regions,
    list(DISTINCT syndrome) AS syndromes,
    count(*) OVER () AS spells
FROM days
WHERE first_date <= last_date
GROUP BY first_date, last_date
ORDER BY last_date DESC, first_date
LIMIT $most;
