-- A hospital and its region: the register's, else the one that most of its visits from $first to $last come from.
SELECT hospital_id, coalesce(h.region, served.region) AS region
FROM core_register h
FULL JOIN (
    SELECT hospital_id, arg_max(region, (visits, region)) AS region
    FROM (
        SELECT hospital_id, region, sum(coalesce(visits, volume)) AS visits
        FROM core_hospital_days
        WHERE date BETWEEN $first AND $last AND region NOT IN ('all', 'unknown')
        GROUP BY ALL
    )
    GROUP BY ALL
) served USING (hospital_id);
