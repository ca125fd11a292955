-- Makes one row of batch_visits for each visit of batch_days, with its updates merged.
-- Visits are not stored: they would double the warehouse, and a day's are quickly merged again from its rows.
-- Only the rows whose key has its hash in `repeated` pay for merging; a chance collision merges nothing.

-- A line that validation has quarantined, or one of whose fields it has made unknown.
CREATE OR REPLACE TEMP TABLE verdicts AS
SELECT
    delivery_id,
    line,
    bool_or(effect = 'quarantined') AS is_quarantined,
    list(column_name) FILTER (effect = 'unknown') AS unknown_columns
FROM core_findings
WHERE effect = 'quarantined' OR (effect = 'unknown' AND step = 'validate')
GROUP BY delivery_id, line;

-- A placed row. It is a view, since reading the rows again costs less than copying them.
CREATE OR REPLACE TEMP VIEW placed AS
SELECT r.*, r.visit_id IS NULL AS lacks_id, v.unknown_columns
FROM raw_visit_rows r
SEMI JOIN batch_days USING (date)
LEFT JOIN verdicts v USING (delivery_id, line)
WHERE v.is_quarantined IS NOT TRUE;

-- A delivery's rows for a hospital's day, with or without an id.
-- Rows without an id cannot be matched, so a later delivery of the hospital's day replaces them.
CREATE OR REPLACE TEMP TABLE batch_lots AS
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

-- `position` is where the visit was first seen: a delivery_id << 32, plus a line.
CREATE OR REPLACE TEMP TABLE batch_visits AS
SELECT
    r.date,
    r.hospital_id,
    (delivery_id::BIGINT << 32) + line AS position,
    CASE WHEN r.sex IN ('M', 'F') AND list_contains(r.unknown_columns, 'sex') IS NOT TRUE THEN r.sex END AS sex,
    CASE WHEN r.age >= 0 AND list_contains(r.unknown_columns, 'age') IS NOT TRUE THEN r.age END AS age,
    s.county,
    nullif(r.codes, '') AS codes,
    r.chief_complaint,
    r.has_fever,
    CASE WHEN repeated.key_hash IS NOT NULL THEN r.visit_id END AS repeated_id,
    r.updated_second
FROM placed r
ANTI JOIN (FROM batch_lots WHERE NOT is_kept) USING (date, hospital_id, delivery_id, lacks_id)
LEFT JOIN (FROM core_spellings WHERE kind = 'county') s ON s.spelling = r.county
LEFT JOIN repeated ON repeated.key_hash = hash(r.date, r.hospital_id, r.visit_id);

-- arg_min and arg_max pass over NULL, so each field takes the first or last value that is not empty.
CREATE OR REPLACE TEMP TABLE merged AS
SELECT
    date,
    hospital_id,
    min(position) AS position,
    arg_max(sex, turn) AS sex,
    arg_max(age, turn) AS age,
    arg_max(county, turn) AS county,
    arg_max(codes, turn) AS codes,
    arg_min(chief_complaint, turn) AS chief_complaint,
    arg_max(has_fever, turn) AS has_fever
FROM (
    -- Updates go by their own times if all of the visit's have one, and otherwise by arrival.
    -- A time in the future counts as none, since it would outweigh every correction.
    SELECT
        v.*,
        if(
            bool_and((updated_second < epoch(d.latest_date + 2)) IS TRUE) OVER visit,
            row_number() OVER by_time,
            position
        ) AS turn
    FROM batch_visits v JOIN raw_deliveries d ON d.delivery_id = position >> 32
    WHERE repeated_id IS NOT NULL
    WINDOW visit AS (PARTITION BY date, hospital_id, repeated_id), by_time AS (visit ORDER BY updated_second, position)
)
GROUP BY date, hospital_id, repeated_id;

DELETE FROM batch_visits WHERE repeated_id IS NOT NULL;
INSERT INTO batch_visits BY NAME FROM merged;

-- The region of a visit, or of a cell of visits.
CREATE OR REPLACE TEMP MACRO region_of(its_county, its_hospital) AS coalesce(
    (SELECT any_value(s.region) FROM core_spellings s WHERE s.kind = 'county' AND s.county = its_county),
    (SELECT any_value(h.region) FROM core_register h WHERE h.hospital_id = its_hospital),
    'unknown'
);

DROP TABLE merged;
DROP TABLE repeated;
DROP VIEW placed;
