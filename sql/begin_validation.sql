-- Takes a batch of deliveries off the queue, one row each, and drops what an earlier validation found in them.
CREATE OR REPLACE TEMP TABLE batch_deliveries AS
SELECT * FROM raw_deliveries WHERE delivery_id IN (SELECT unnest($delivery_ids::INTEGER[]));

DELETE FROM core_pending_deliveries WHERE delivery_id IN (SELECT delivery_id FROM batch_deliveries);
DELETE FROM core_findings WHERE step = 'validate' AND delivery_id IN (SELECT delivery_id FROM batch_deliveries);

INSERT INTO core_stale_days
SELECT date FROM raw_visit_rows SEMI JOIN batch_deliveries USING (delivery_id) WHERE date IS NOT NULL
UNION
SELECT date FROM raw_count_rows SEMI JOIN batch_deliveries USING (delivery_id) WHERE date IS NOT NULL;
