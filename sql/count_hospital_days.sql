-- Makes one row of core_hospital_days for each hospital, day of the batch and region.
-- A count feed repeats its total beside each syndrome, so the syndromes' totals are not added up.
INSERT INTO core_hospital_days BY NAME
SELECT date, hospital_id, region, max(visits) AS visits, sum(volume) AS volume
FROM (
    SELECT date, hospital_id, region, sum(visits) AS visits, sum(coded_visits) AS volume
    FROM core_visit_cells SEMI JOIN batch_days USING (date)
    GROUP BY date, hospital_id, region
    UNION ALL
    SELECT date, hospital_id, region, sum(visits), count(*)
    FROM core_reported_cells SEMI JOIN batch_days USING (date)
    GROUP BY date, hospital_id, region, syndrome
)
GROUP BY ALL
ORDER BY date;
