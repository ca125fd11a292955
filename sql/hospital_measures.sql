-- A hospital and a measure of its feed from $first to $last, as a share. A measure that it has nothing for has no row.
WITH due AS (FROM out_feeds WHERE is_due AND date BETWEEN $first AND $last),
outage AS (
    SELECT date FROM due GROUP BY date
    HAVING count(*) >= $outage_hospitals AND avg((status = 'missing')::INTEGER) >= $outage_share
),
late AS (SELECT DISTINCT hospital_id, visit_date AS date, true AS is_late FROM core_findings WHERE rule = 'day_late'),
delays AS (
    SELECT hospital_id, min(delay_minutes) AS minutes
    FROM raw_visit_rows
    WHERE date BETWEEN $first AND $last AND delay_minutes IS NOT NULL
    GROUP BY hospital_id, date, coalesce(visit_id, delivery_id || '/' || line)
)
SELECT hospital_id, measure, sum(tallies[measure]) / sum(records) AS share
FROM core_day_summaries, unnest($fields::VARCHAR[]) fields(measure)
WHERE date BETWEEN $first AND $last AND tallies IS NOT NULL
GROUP BY ALL
UNION ALL
SELECT hospital_id, 'days_on_time', avg((status IN ('ok', 'partial') AND is_late IS NULL)::INTEGER)
FROM due ANTI JOIN outage USING (date) LEFT JOIN late USING (hospital_id, date)
GROUP BY ALL
UNION ALL
SELECT hospital_id, 'visits_on_time', avg((minutes <= 24 * 60)::INTEGER) FROM delays GROUP BY ALL;
