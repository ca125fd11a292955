-- A delivery that awaits validation.
SELECT delivery_id, kind, rows_received AS row_count
FROM raw_deliveries SEMI JOIN core_pending_deliveries USING (delivery_id)
ORDER BY delivery_id;
