-- Makes one row of core_findings for each of $delivery_ids that has not been read again, and returns its file.
CREATE OR REPLACE TEMP TABLE lost AS
SELECT delivery_id, file
FROM raw_deliveries ANTI JOIN core_pending_deliveries USING (delivery_id)
WHERE delivery_id IN (SELECT unnest($delivery_ids::INTEGER[]));

UPDATE raw_deliveries SET kind = NULL, rows_received = 0 WHERE delivery_id IN (SELECT delivery_id FROM lost);

INSERT INTO core_findings BY NAME
SELECT delivery_id, 'archive_lost' AS rule, 'error' AS severity, 'rejected' AS effect, 'ingest' AS step FROM lost;

SELECT file FROM lost ORDER BY delivery_id;
