-- Makes one row of core_editions, with the cells of each hospital's day that differs from its last record.
-- Nothing is made if nothing differs, unless $is_new_day. Bounds are variables, so that older rows are not read.
SET VARIABLE recorded_from = (SELECT coalesce(min(date), '9999-12-31') FROM core_unrecorded_days);

CREATE OR REPLACE TEMP VIEW unrecorded_cells AS
FROM (
    SELECT date, hospital_id, region, county, age_group, sex, NULL::VARCHAR AS syndrome, NULL::BIGINT AS count,
        visits::BIGINT AS visits, coded_visits
    FROM core_visit_cells
    UNION ALL
    SELECT date, hospital_id, region, county, age_group, sex, syndrome, count, NULL, NULL FROM core_syndrome_cells
    UNION ALL
    SELECT date, hospital_id, region, county, age_group, NULL, syndrome, count, visits, NULL FROM core_reported_cells
)
SEMI JOIN core_unrecorded_days USING (date)
WHERE date >= getvariable('recorded_from');

INSERT INTO core_known_days BY NAME
SELECT $edition AS edition, date, hospital_id, counted.fingerprint
FROM (SELECT date, hospital_id, hash(sum(hash(cell))) AS fingerprint FROM unrecorded_cells cell GROUP BY ALL) counted
FULL JOIN (
    SELECT date, hospital_id, arg_max_null(fingerprint, edition) AS fingerprint
    FROM core_known_days SEMI JOIN core_unrecorded_days USING (date)
    WHERE date >= getvariable('recorded_from')
    GROUP BY ALL
) known USING (date, hospital_id)
WHERE counted.fingerprint IS DISTINCT FROM known.fingerprint
ORDER BY date, hospital_id;

INSERT INTO core_known_cells BY NAME
SELECT $edition AS edition, *
FROM unrecorded_cells SEMI JOIN (FROM core_known_days WHERE edition = $edition) USING (date, hospital_id);

INSERT INTO core_editions BY NAME
SELECT $edition AS edition, $morning AS morning, $run_date AS run_date, $now AS recorded_at, $is_live AS is_live, *
FROM (
    SELECT
        (SELECT coalesce(list(DISTINCT syndrome ORDER BY syndrome), []) FROM core_syndrome_codes) AS syndromes,
        (
            SELECT coalesce(list({hospital_id: hospital_id, region: region} ORDER BY hospital_id), [])
            FROM core_register
            WHERE region IS NOT NULL
        ) AS homes
) latest
WHERE $is_new_day OR EXISTS (FROM core_known_days WHERE edition = $edition) OR NOT EXISTS (
    FROM core_editions e WHERE e.edition = $edition - 1 AND e.syndromes = latest.syndromes AND e.homes = latest.homes
);

DELETE FROM core_unrecorded_days;
