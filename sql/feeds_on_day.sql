-- A hospital that sent something for $date or should have, with what it usually adds to each region in a day.
WITH recent AS (
    SELECT hospital_id, date, count(*) OVER (PARTITION BY hospital_id) AS days
    FROM (
        SELECT hospital_id, date
        FROM out_feeds
        WHERE date <= $date AND status IN ('ok', 'partial')
        QUALIFY row_number() OVER (PARTITION BY hospital_id ORDER BY date DESC) <= 28
    )
),
usual AS (
    SELECT hospital_id, map(list(region), list(weight)) AS weights, sum(weight) AS weight
    FROM (
        SELECT hospital_id, region, sum(coalesce(visits, volume) / days) AS weight
        FROM core_hospital_days JOIN recent USING (hospital_id, date)
        GROUP BY ALL
    )
    GROUP BY ALL
)
SELECT
    hospital_id,
    coalesce(h.name, hospital_id) AS name,
    f.status,
    f.visits,
    f.expected,
    f.received_share,
    f.is_due,
    coalesce(c.coded_visits, 0) AS coded_visits,
    coalesce(c.uncoded_visits, 0) AS uncoded_visits,
    -- A hospital that has never reported is taken to be of middling size, and to serve its own region.
    coalesce(
        usual.weights, map([coalesce(h.region, 'unknown')], [(SELECT coalesce(median(weight), 1) FROM usual)])
    ) AS weights
FROM out_feeds f
LEFT JOIN core_register h USING (hospital_id)
LEFT JOIN usual USING (hospital_id)
LEFT JOIN (
    SELECT hospital_id, sum(coded_visits) AS coded_visits, sum(visits - coded_visits) AS uncoded_visits
    FROM core_visit_cells
    WHERE date = $date
    GROUP BY ALL
) c USING (hospital_id)
WHERE date = $date
ORDER BY hospital_id;
