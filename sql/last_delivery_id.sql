-- The one row: the latest delivery's number.
SELECT coalesce(max(delivery_id), 0) AS delivery_id FROM raw_deliveries;
