-- Takes a batch of deliveries off the queue, one row each, and drops what an earlier validation found in them.
CREATE OR REPLACE TEMP TABLE batch_deliveries AS
SELECT * FROM raw_deliveries WHERE delivery_id IN (SELECT unnest($delivery_ids::INTEGER[]));

-- With the bounds as constants, the rows of other batches are not read at all.
SET VARIABLE first_delivery = (SELECT min(delivery_id) FROM batch_deliveries);
SET VARIABLE last_delivery = (SELECT max(delivery_id) FROM batch_deliveries);

DELETE FROM core_pending_deliveries WHERE delivery_id IN (SELECT delivery_id FROM batch_deliveries);
DELETE FROM core_findings WHERE step = 'validate' AND delivery_id IN (SELECT delivery_id FROM batch_deliveries);

CREATE OR REPLACE TEMP VIEW batch_quarantine AS
SELECT delivery_id, line FROM core_findings WHERE effect = 'quarantined' AND delivery_id >= getvariable('first_delivery');

CREATE OR REPLACE TEMP VIEW batch_rows AS
FROM (
    SELECT delivery_id, line, hospital_id, date FROM raw_visit_rows
    UNION ALL
    SELECT delivery_id, line, hospital_id, date FROM raw_count_rows
)
SEMI JOIN batch_deliveries USING (delivery_id)
WHERE delivery_id BETWEEN getvariable('first_delivery') AND getvariable('last_delivery');

CREATE OR REPLACE TEMP TABLE failed_rows (
    delivery_id INTEGER, line INTEGER, column_name VARCHAR, rule VARCHAR, severity VARCHAR, effect VARCHAR
);

INSERT INTO core_stale_days SELECT DISTINCT date FROM batch_rows WHERE date IS NOT NULL;

-- A delivery from which nothing can be counted stands for its stated day.
UPDATE core_state SET judge_from = least(judge_from, (SELECT min(stated_date) FROM batch_deliveries));
