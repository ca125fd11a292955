-- An age group, county or hospital (`kind`) of the series that speaks for an alert on $date, with its count that day and
-- its usual count: the daily mean of the $usual_days before the alert, from the hospitals that reported on $date.
WITH alerts AS (FROM out_alert_days WHERE date = $date),
reported AS (SELECT DISTINCT date, hospital_id FROM core_hospital_days WHERE date BETWEEN $since AND $date),
weights AS (
    SELECT
        alert_id,
        r.date,
        hospital_id,
        if(r.date = $date, 0, 1 / count(*) FILTER (r.date < $date) OVER (PARTITION BY alert_id, hospital_id)) AS weight
    FROM alerts a
    JOIN reported r ON r.date = $date OR r.date BETWEEN a.first_date - $usual_days::INTEGER AND a.first_date - 1
    WHERE hospital_id IN (SELECT hospital_id FROM reported WHERE date = $date)
),
cells AS (
    SELECT alert_id, c.age_group, c.county, c.hospital_id, a.age_group IN ('all', c.age_group) AS is_in_lead,
        if(c.date = $date, c.count, 0) AS today, c.count * weight AS usual
    FROM (
        SELECT * EXCLUDE (sex) FROM core_syndrome_cells WHERE date BETWEEN $since AND $date
        UNION ALL BY NAME
        SELECT * EXCLUDE (visits) FROM core_reported_cells WHERE date BETWEEN $since AND $date
    ) c
    JOIN alerts a ON a.syndrome = c.syndrome AND a.region IN ('all', c.region)
    JOIN weights w USING (alert_id)
    WHERE (w.date, w.hospital_id) = (c.date, c.hospital_id)
)
SELECT alert_id, kind, name, sum(today)::BIGINT AS count, round(sum(usual), 9) AS usual
FROM (
    SELECT alert_id, 'age' AS kind, age_group AS name, today, usual FROM cells
    UNION ALL SELECT alert_id, 'county', county, today, usual FROM cells WHERE is_in_lead
    UNION ALL SELECT alert_id, 'hospital', hospital_id, today, usual FROM cells WHERE is_in_lead
)
GROUP BY ALL;
