-- Removes every row of deliveries that are about to be read again, and marks their days for counting.
CREATE OR REPLACE TEMP TABLE forgotten AS SELECT unnest($delivery_ids::INTEGER[]) AS delivery_id;

INSERT INTO core_stale_days SELECT DISTINCT date FROM core_row_fates SEMI JOIN forgotten USING (delivery_id);
DELETE FROM raw_visit_rows WHERE delivery_id IN (FROM forgotten);
DELETE FROM raw_count_rows WHERE delivery_id IN (FROM forgotten);
DELETE FROM core_findings WHERE delivery_id IN (FROM forgotten);
DELETE FROM core_pending_deliveries WHERE delivery_id IN (FROM forgotten);
DELETE FROM raw_deliveries WHERE delivery_id IN (FROM forgotten);
