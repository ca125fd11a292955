-- Makes one row of core_visits for each visit of the batch's days, and notes what became of every row.

-- A placed row. This and `kept` are views, since reading the rows again costs less than copying them.
CREATE OR REPLACE TEMP VIEW placed AS
SELECT r.*, r.visit_id IS NULL AS lacks_id, v.unknown_columns
FROM raw_visit_rows r
SEMI JOIN batch_days USING (date)
LEFT JOIN verdicts v USING (delivery_id, line)
WHERE v.is_quarantined IS NOT TRUE;

-- A delivery's rows for a hospital's day, with or without an id.
-- Rows without an id cannot be matched, so a later delivery of the hospital's day replaces them.
CREATE OR REPLACE TEMP TABLE lots AS
SELECT
    lot.*,
    CASE
        WHEN NOT has_ids THEN delivery_id = max(delivery_id) OVER same_day
        WHEN lacks_id THEN delivery_id = max(delivery_id) FILTER (lacks_id) OVER same_day
        ELSE delivery_id > coalesce(max(delivery_id) FILTER (NOT has_ids) OVER same_day, 0)
    END AS is_kept
FROM (SELECT date, hospital_id, delivery_id, lacks_id, count(*) AS row_count FROM placed GROUP BY ALL) lot
JOIN raw_deliveries USING (delivery_id)
WINDOW same_day AS (PARTITION BY date, hospital_id);

CREATE OR REPLACE TEMP VIEW kept AS
SELECT
    r.date,
    r.hospital_id,
    r.visit_id,
    CASE WHEN r.visit_id IS NOT NULL THEN hash(r.date, r.hospital_id, r.visit_id) END AS key_hash,
    (delivery_id::BIGINT << 32) + line AS position,
    CASE WHEN r.sex IN ('M', 'F') AND list_contains(r.unknown_columns, 'sex') IS NOT TRUE THEN r.sex END AS sex,
    CASE WHEN r.age >= 0 AND list_contains(r.unknown_columns, 'age') IS NOT TRUE THEN r.age END AS age,
    s.county,
    nullif(r.codes, '') AS codes,
    r.chief_complaint,
    r.has_fever,
    -- A time in the future would outweigh every correction.
    CASE WHEN r.updated_second < epoch(d.latest_date + 2) THEN r.updated_second END AS updated_second
FROM placed r
ANTI JOIN (FROM lots WHERE NOT is_kept) USING (date, hospital_id, delivery_id, lacks_id)
JOIN raw_deliveries d USING (delivery_id)
LEFT JOIN (FROM core_spellings WHERE kind = 'county') s ON s.spelling = r.county;

-- The hash of a visit's key that several rows have. Only these rows pay for merging; a chance collision merges nothing.
CREATE OR REPLACE TEMP TABLE repeated AS
SELECT hash(date, hospital_id, visit_id) AS key_hash
FROM raw_visit_rows SEMI JOIN batch_days USING (date)
WHERE visit_id IS NOT NULL
GROUP BY key_hash
HAVING count(*) > 1;

-- arg_min and arg_max pass over NULL, so each field takes the first or last value that is not empty.
CREATE OR REPLACE TEMP TABLE merged AS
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
    FROM kept SEMI JOIN repeated USING (key_hash)
    WINDOW visit AS (PARTITION BY date, hospital_id, visit_id), by_time AS (visit ORDER BY updated_second, position)
)
GROUP BY date, hospital_id, visit_id;

INSERT INTO core_visits BY NAME
SELECT
    m.* EXCLUDE (position),
    coalesce(c.region, h.region, 'unknown') AS region,
    position >> 32 AS delivery_id,
    position & 4294967295 AS line
FROM (
    SELECT date, hospital_id, visit_id, sex, age, county, codes, chief_complaint, has_fever, position
    FROM kept ANTI JOIN repeated USING (key_hash)
    UNION ALL BY NAME
    FROM merged
) m
LEFT JOIN (SELECT DISTINCT county, region FROM core_spellings WHERE kind = 'county') c USING (county)
LEFT JOIN core_register h USING (hospital_id);

INSERT INTO core_row_fates BY NAME
SELECT date, delivery_id, coalesce(firsts, 0) AS counted, kept - coalesce(firsts, 0) AS merged, replaced
FROM (
    SELECT date, delivery_id, sum(if(is_kept, row_count, 0)) AS kept, sum(if(is_kept, 0, row_count)) AS replaced
    FROM lots
    GROUP BY ALL
)
LEFT JOIN (
    SELECT date, delivery_id, count(*) AS firsts FROM core_visits SEMI JOIN batch_days USING (date) GROUP BY ALL
) USING (date, delivery_id);

DROP TABLE merged;
DROP TABLE repeated;
DROP VIEW kept;
DROP TABLE lots;
DROP VIEW placed;
