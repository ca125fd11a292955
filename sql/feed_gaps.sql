-- A run of days up to $date on which a hospital's feed was not in order, if it reaches $since or later.
-- Days on which nearly every feed is missing are no hospital's fault: they form runs with an empty hospital_id.
WITH due AS (FROM out_feeds WHERE is_due AND date <= $date),
outage AS (
    SELECT date FROM due GROUP BY date
    HAVING count(*) >= $outage_hospitals AND avg((status = 'missing')::INTEGER) >= $outage_share
),
bad AS (
    SELECT hospital_id, date, status, status = 'missing' AND date IN (FROM outage) AS is_excused
    FROM due
    WHERE status <> 'ok'
    UNION ALL
    SELECT '', date, 'missing', false FROM outage
),
gaps AS (
    SELECT
        hospital_id,
        min(date) AS first_date,
        max(date) AS last_date,
        arg_max(status, date) AS status,
        arg_max(is_excused, date) AS is_excused,
        bool_or(is_noticed) IS TRUE AS is_noticed,
        coalesce(list(date) FILTER (date >= $since AND status <> 'partial' AND NOT days.is_excused), []) AS absent_dates,
        coalesce(list(date ORDER BY date) FILTER (date >= $since AND is_noticed IS NULL), []) AS new_dates
    FROM (SELECT *, date - (row_number() OVER (PARTITION BY hospital_id ORDER BY date))::INTEGER AS run FROM bad) days
    LEFT JOIN (SELECT DISTINCT *, true AS is_noticed FROM out_noticed_days) USING (hospital_id, date)
    GROUP BY hospital_id, run
    HAVING bool_or(date >= $since AND NOT days.is_excused)
)
SELECT gaps.*, good.date AS last_good_date
FROM gaps
ASOF LEFT JOIN (FROM out_feeds WHERE status = 'ok') good
    ON good.hospital_id = gaps.hospital_id AND gaps.first_date > good.date
ORDER BY gaps.hospital_id, first_date;
