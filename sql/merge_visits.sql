-- Makes one row of core_visits for each visit of the batch's days, and notes what became of every row.

-- A placed row. Rows without an id cannot be matched, so a later delivery of the hospital's day replaces them.
CREATE OR REPLACE TEMP TABLE placed AS
SELECT
    r.date,
    r.hospital_id,
    r.visit_id,
    CASE WHEN r.visit_id IS NOT NULL THEN hash(r.date, r.hospital_id, r.visit_id) END AS key_hash,
    delivery_id,
    (delivery_id::BIGINT << 32) + line AS position,
    CASE WHEN r.sex IN ('M', 'F') AND list_contains(v.unknown_columns, 'sex') IS NOT TRUE THEN r.sex END AS sex,
    CASE WHEN r.age >= 0 AND list_contains(v.unknown_columns, 'age') IS NOT TRUE THEN r.age END AS age,
    s.county,
    nullif(r.codes, '') AS codes,
    r.chief_complaint,
    r.has_fever,
    -- A time in the future would outweigh every correction.
    CASE WHEN r.updated_second < epoch(d.latest_date + 2) THEN r.updated_second END AS updated_second,
    d.has_ids
FROM raw_visit_rows r
SEMI JOIN batch_days USING (date)
JOIN raw_deliveries d USING (delivery_id)
LEFT JOIN verdicts v USING (delivery_id, line)
LEFT JOIN core_spellings s ON s.kind = 'county' AND s.spelling = r.county
WHERE v.is_quarantined IS NOT TRUE;

-- A hospital's day, and its latest deliveries.
CREATE OR REPLACE TEMP TABLE latest AS
SELECT
    date,
    hospital_id,
    max(delivery_id) AS of_any,
    max(delivery_id) FILTER (visit_id IS NULL) AS with_a_row_without_id,
    max(delivery_id) FILTER (NOT has_ids) AS without_ids
FROM placed
GROUP BY ALL;

CREATE OR REPLACE TEMP VIEW judged AS
SELECT
    placed.*,
    CASE
        WHEN NOT has_ids THEN delivery_id = latest.of_any
        WHEN visit_id IS NULL THEN delivery_id = latest.with_a_row_without_id
        ELSE delivery_id > coalesce(latest.without_ids, 0)
    END AS is_kept
FROM placed
JOIN latest USING (date, hospital_id);

-- The hash of a visit's key that several rows have. Only these rows pay for merging; a chance collision merges nothing.
CREATE OR REPLACE TEMP TABLE repeated AS
SELECT key_hash FROM placed WHERE key_hash IS NOT NULL GROUP BY key_hash HAVING count(*) > 1;

-- arg_min and arg_max pass over NULL, so each field takes the first or last value that is not empty.
INSERT INTO core_visits BY NAME
SELECT
    m.* EXCLUDE (position),
    coalesce(c.region, h.region, 'unknown') AS region,
    position >> 32 AS delivery_id,
    position & 4294967295 AS line
FROM (
    SELECT date, hospital_id, visit_id, sex, age, county, codes, chief_complaint, has_fever, position
    FROM judged ANTI JOIN repeated USING (key_hash)
    WHERE is_kept
    UNION ALL BY NAME
    SELECT
        date,
        hospital_id,
        visit_id,
        arg_max(sex, turn) AS sex,
        arg_max(age, turn) AS age,
        arg_max(county, turn) AS county,
        arg_max(codes, turn) AS codes,
        arg_min(chief_complaint, turn) AS chief_complaint,
        arg_max(has_fever, turn) AS has_fever,
        min(position) AS position
    FROM (
        -- Updates go by their own times if all of the visit's have one, and otherwise by arrival.
        SELECT *, if(bool_and(updated_second IS NOT NULL) OVER visit, row_number() OVER by_time, position) AS turn
        FROM judged SEMI JOIN repeated USING (key_hash)
        WHERE is_kept
        WINDOW visit AS (PARTITION BY date, hospital_id, visit_id), by_time AS (visit ORDER BY updated_second, position)
    )
    GROUP BY date, hospital_id, visit_id
) m
LEFT JOIN (SELECT DISTINCT county, region FROM core_spellings WHERE kind = 'county') c USING (county)
LEFT JOIN core_register h USING (hospital_id);

INSERT INTO core_row_fates BY NAME
SELECT date, delivery_id, coalesce(firsts, 0) AS counted, kept - coalesce(firsts, 0) AS merged, replaced
FROM (
    SELECT date, delivery_id, count(*) FILTER (is_kept) AS kept, count(*) FILTER (NOT is_kept) AS replaced
    FROM judged
    GROUP BY ALL
)
LEFT JOIN (
    SELECT date, delivery_id, count(*) AS firsts FROM core_visits SEMI JOIN batch_days USING (date) GROUP BY ALL
) USING (date, delivery_id);

DROP VIEW judged;
DROP TABLE repeated;
DROP TABLE latest;
DROP TABLE placed;
