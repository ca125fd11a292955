-- A day that $edition had counts for, and whose counts the next edition changed; and whether any of its totals fell.
WITH changed AS (
    SELECT date, hospital_id
    FROM core_known_days
    WHERE edition = $edition + 1 AND date IN (SELECT date FROM core_known_days WHERE edition <= $edition)
),
versions AS (
    SELECT max(edition) AS edition, date, hospital_id, -1 AS sign
    FROM core_known_days SEMI JOIN changed USING (date, hospital_id)
    WHERE edition <= $edition
    GROUP BY date, hospital_id
    UNION ALL
    SELECT $edition + 1, date, hospital_id, 1 FROM changed
),
cells AS (
    SELECT date, syndrome, sum(sign * coalesce(count, visits)) AS rise
    FROM core_known_cells JOIN versions USING (edition, date, hospital_id)
    GROUP BY date, hospital_id, region, county, age_group, sex, syndrome
    HAVING rise <> 0
)
SELECT date, min(rise) < 0 AS has_fallen
FROM (SELECT date, sum(rise) AS rise FROM cells GROUP BY date, syndrome)
GROUP BY date
ORDER BY date;
