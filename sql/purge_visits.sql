-- Removes each visit row of the days before $before, and keeps what was worked out from them.

-- A row to remove. One without a believable date goes by the day that its file stands for.
CREATE OR REPLACE TEMP TABLE expired_rows AS
SELECT delivery_id, line, date FROM raw_visit_rows WHERE date < $before
UNION
SELECT delivery_id, line, date
FROM raw_visit_rows JOIN raw_deliveries USING (delivery_id) SEMI JOIN core_quarantine USING (delivery_id, line)
WHERE stated_date < $before AND (date IS NULL OR date > latest_date);

CREATE OR REPLACE TEMP TABLE expired_days AS
SELECT DISTINCT date, hospital_id FROM core_visit_cells ANTI JOIN core_purged_days USING (date, hospital_id) WHERE date < $before;

INSERT INTO core_purged_days BY NAME
SELECT date, hospital_id, (SELECT max(edition) FROM core_editions) AS edition, max(known.edition) AS cells_edition
FROM expired_days LEFT JOIN core_known_days known USING (date, hospital_id)
GROUP BY date, hospital_id
ORDER BY date, hospital_id;

INSERT INTO core_purged_fates BY NAME FROM core_row_fates SEMI JOIN expired_rows USING (date, delivery_id);
INSERT INTO core_purged_summaries BY NAME FROM core_day_summaries SEMI JOIN expired_days USING (date, hospital_id);

-- Validating the rest of a delivery again must not drop these: they keep its rows in balance.
UPDATE core_findings f SET step = 'purged'
FROM expired_rows r
WHERE f.delivery_id = r.delivery_id AND f.line = r.line AND step = 'validate';

-- A delivery that has lost a row, or whose file may hold visits that could not be read.
CREATE OR REPLACE TEMP TABLE expired_deliveries AS
SELECT DISTINCT delivery_id FROM expired_rows
UNION
SELECT delivery_id
FROM raw_deliveries
ANTI JOIN raw_visit_rows USING (delivery_id)
ANTI JOIN (FROM core_findings WHERE effect = 'empty' OR rule = 'file_weekly') USING (delivery_id)
WHERE stated_date < $before AND kind IS DISTINCT FROM 'counts' AND copy_of IS NULL AND archive_file IS NOT NULL
UNION
SELECT delivery_id
FROM raw_deliveries SEMI JOIN (FROM core_findings WHERE rule = 'sheet_skipped') USING (delivery_id)
WHERE stated_date < $before;

INSERT INTO core_purged_deliveries
SELECT delivery_id, true FROM expired_deliveries ANTI JOIN core_purged_deliveries USING (delivery_id);
UPDATE core_purged_deliveries SET has_expired = true WHERE NOT has_expired AND delivery_id IN (FROM expired_deliveries);

DELETE FROM raw_visit_rows v USING expired_rows r WHERE v.delivery_id = r.delivery_id AND v.line = r.line;

-- What stood for a hospital and was none may be a patient's name or number, from a line whose cells had shifted.
UPDATE core_findings f SET hospital_id = NULL
WHERE delivery_id IN (SELECT delivery_id FROM expired_rows)
    AND hospital_id NOT IN (SELECT hospital_id FROM core_register UNION SELECT hospital_id FROM core_hospital_days)
    AND NOT EXISTS (FROM raw_visit_rows r WHERE r.delivery_id = f.delivery_id AND r.hospital_id = f.hospital_id)
    AND NOT EXISTS (FROM raw_count_rows r WHERE r.delivery_id = f.delivery_id AND r.hospital_id = f.hospital_id);

-- What stood for a county and was none may be a patient's address. No count is filed under it.
DELETE FROM core_spellings
WHERE kind = 'county' AND county IS NULL AND NOT is_known AND EXISTS (FROM expired_rows)
    AND spelling NOT IN (SELECT DISTINCT county FROM raw_visit_rows WHERE county IS NOT NULL);

UPDATE core_state SET purged_before = greatest(purged_before, $before), holds_purged_bytes = true
WHERE EXISTS (FROM expired_rows);

SELECT count(*) AS row_count FROM expired_rows;
