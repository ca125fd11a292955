-- A hospital, a syndrome and a week (from 0) between $first and $last in which that syndrome could be seen in its feed.
-- `visits` is NULL if a count feed gave no totals. A day without one usable diagnosis is left out, not taken for zero.
WITH judged AS (
    SELECT hospital_id, date, edition, sum(visits) AS visits
    FROM core_visit_cells LEFT JOIN core_purged_days USING (date, hospital_id)
    WHERE date BETWEEN $first AND $last
    GROUP BY ALL
    HAVING sum(coded_visits) > 0
),
-- A day whose visits were purged cannot speak of a syndrome that was added later.
totals AS (
    SELECT hospital_id, syndrome, (date - $first) // 7 AS week, sum(visits) AS visits, count(*) AS days
    FROM judged
    CROSS JOIN (SELECT DISTINCT syndrome FROM core_syndrome_codes)
    LEFT JOIN core_editions USING (edition)
    WHERE list_contains(syndromes, syndrome) IS NOT FALSE
    GROUP BY ALL
),
counts AS (
    SELECT hospital_id, syndrome, (date - $first) // 7 AS week, sum(count) AS count
    FROM core_syndrome_cells
    WHERE date BETWEEN $first AND $last
    GROUP BY ALL
),
parts AS (
    SELECT hospital_id, syndrome, week, coalesce(count, 0) AS count, visits, days
    FROM totals
    LEFT JOIN counts USING (hospital_id, syndrome, week)
    UNION ALL
    SELECT
        hospital_id,
        syndrome,
        (date - $first) // 7,
        sum(count),
        CASE WHEN bool_and(visits IS NOT NULL) THEN sum(visits) END,
        count(DISTINCT date)
    FROM core_reported_cells
    WHERE date BETWEEN $first AND $last
    GROUP BY ALL
)
SELECT
    hospital_id,
    syndrome,
    week,
    sum(count)::DOUBLE AS count,
    CASE WHEN bool_and(visits IS NOT NULL) THEN sum(visits) END::DOUBLE AS visits,
    least(7, sum(days))::DOUBLE AS days
FROM parts
GROUP BY ALL;
