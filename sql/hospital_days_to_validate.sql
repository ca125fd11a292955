-- A hospital's day with data, from $since to $until or the latest run, in the columns that
-- expectations/hospital_days.json can test.
-- "Usual" is the four calendar weeks before the day's own, and needs 7 days and 100 visits in them.
-- A ratio or a shift is empty where there is no usual, and neutral where chance can explain it.
WITH days AS MATERIALIZED (
    SELECT *, date_trunc('week', date)::DATE AS week
    FROM core_day_summaries
    WHERE date >= $since::DATE - 35 AND date <= $until AND date <= (SELECT last_run_date FROM core_state)
),
-- A day's number of visits in a category: of a field's mix, or of the tallies.
parts AS MATERIALIZED (
    SELECT date, week, hospital_id, field, part.key AS category, part.value AS n, total
    FROM (
        SELECT date, week, hospital_id, 'tally' AS field, records AS total, unnest(map_entries(tallies)) AS part FROM days
        UNION ALL
        SELECT date, week, hospital_id, 'age', list_sum(map_values(age_mix)), unnest(map_entries(age_mix::MAP(VARCHAR, INTEGER)))
        FROM days
        UNION ALL
        SELECT date, week, hospital_id, 'code', list_sum(map_values(code_mix)), unnest(map_entries(code_mix)) FROM days
    )
),
usual AS (
    SELECT
        hospital_id,
        later_week AS week,
        field,
        category,
        sum(n) AS n,
        if(field = 'tally', sum(total), sum(sum(n)) OVER same_field) AS total,
        max(sum(days)) OVER same_field AS days,
        count(*) OVER same_field AS categories
    FROM (
        SELECT hospital_id, field, category, sum(n) AS n, sum(total) AS total, count(*) AS days,
            unnest([week + 7, week + 14, week + 21, week + 28]) AS later_week
        FROM parts
        GROUP BY hospital_id, week, field, category
    )
    GROUP BY hospital_id, later_week, field, category
    WINDOW same_field AS (PARTITION BY hospital_id, later_week, field)
),
shares AS MATERIALIZED (
    SELECT
        date,
        hospital_id,
        field,
        category,
        parts.total,
        parts.n / parts.total AS share,
        coalesce(usual.n / usual.total, 0) AS usual_share,
        usual.categories
    FROM parts
    SEMI JOIN (FROM usual WHERE days >= 7 AND total >= 100) USING (hospital_id, week, field)
    LEFT JOIN usual USING (hospital_id, week, field, category)
    WHERE date >= $since
),
-- The arcsine of the root of a share has a standard deviation of 1 / (2 √n). Five of those are beyond chance.
fields AS (
    SELECT
        date,
        hospital_id,
        max(ratio) FILTER (category = 'age') AS age_ratio,
        max(ratio) FILTER (category = 'sex') AS sex_ratio,
        max(ratio) FILTER (category = 'county') AS county_ratio,
        max(ratio) FILTER (category = 'code') AS code_ratio,
        max(ratio) FILTER (category = 'complaint') AS complaint_ratio,
        -- Visits that have lost a field look alike without being the same.
        CASE WHEN (min(ratio) FILTER (category <> 'repeated') < 0.7) IS NOT TRUE
            THEN max(if(is_clear, share - usual_share, 0)) FILTER (category = 'repeated')
        END AS repeated_excess
    FROM (
        SELECT
            *,
            abs(asin(sqrt(share)) - asin(sqrt(usual_share))) * 2 * sqrt(total) > 5 AND total >= 10 AS is_clear,
            CASE WHEN usual_share >= 0.2 THEN if(is_clear, share / usual_share, 1) END AS ratio
        FROM shares
        WHERE field = 'tally'
    )
    GROUP BY ALL
),
-- The shift is the total variation distance. By chance it is about 0.4 √(categories / n), give or take 0.3 / √n.
mixes AS (
    SELECT date, hospital_id, max(shift) FILTER (field = 'age') AS age_shift, max(shift) FILTER (field = 'code') AS code_shift
    FROM (
        SELECT
            date,
            hospital_id,
            field,
            1 - sum(least(share, usual_share)) AS distance,
            if(distance * sqrt(max(total)) > 0.4 * sqrt(coalesce(max(categories), 1)) + 1.5 AND max(total) >= 10, distance, 0) AS shift
        FROM shares
        WHERE field <> 'tally'
        GROUP BY date, hospital_id, field
    )
    GROUP BY ALL
),
twins AS MATERIALIZED (
    SELECT date, hospital_id, fingerprint, diagnoses
    FROM days
    WHERE date >= $since AND variety >= 10 AND EXISTS (
        FROM core_day_summaries earlier
        WHERE earlier.fingerprint = days.fingerprint AND earlier.hospital_id = days.hospital_id AND earlier.date < days.date
            AND (days.diagnoses >= 15 OR days.variety >= 50 OR earlier.date >= days.date - 7)
    )
),
-- Two days with few diagnoses can be equal by chance. They are a copy only if the hospital's other days hardly ever
-- repeat and, where the days are small too, if they lie within a week of each other.
copies AS (
    SELECT date, hospital_id, true AS is_copy
    FROM twins
    WHERE diagnoses >= 15 OR (
        SELECT count(DISTINCT other.fingerprint) >= greatest(3, 0.95 * count(*))
        FROM core_day_summaries other
        WHERE other.hospital_id = twins.hospital_id AND other.fingerprint <> twins.fingerprint AND other.date < twins.date
    )
)
SELECT
    (position >> 32)::INTEGER AS delivery_id,
    (position & 4294967295)::INTEGER AS line,
    hospital_id,
    date,
    f.visits,
    f.expected,
    list_contains($holidays::DATE[], date) AS is_holiday,
    -- The root of a count has a standard deviation of 1/2. The usual is an estimate, so six of those are allowed.
    -- A rush on a holiday is no fault.
    CASE WHEN f.expected > 0 AND f.visits IS NOT NULL AND date >= first_day.first_date + 7
            AND NOT (is_holiday AND f.visits > f.expected)
        THEN if(abs(sqrt(f.visits) - sqrt(f.expected)) > if(f.status = 'partial', 2, 3), f.visits / f.expected, 1)
    END AS volume_ratio,
    tallies['age'] / records AS age_share,
    tallies['sex'] / records AS sex_share,
    tallies['county'] / records AS county_share,
    tallies['code'] / records AS code_share,
    tallies['complaint'] / records AS complaint_share,
    fields.* EXCLUDE (date, hospital_id),
    mixes.* EXCLUDE (date, hospital_id),
    coalesce(awaited_until - date + 1, 0) AS days_late,
    is_copy IS NOT NULL AS is_copy
FROM days
JOIN (FROM out_feeds WHERE date >= $since) f USING (date, hospital_id)
JOIN (SELECT hospital_id, date AS first_date FROM core_first_days) first_day USING (hospital_id)
LEFT JOIN fields USING (date, hospital_id)
LEFT JOIN mixes USING (date, hospital_id)
LEFT JOIN copies USING (date, hospital_id)
LEFT JOIN core_awaited_days USING (date, hospital_id)
ORDER BY date, hospital_id;
