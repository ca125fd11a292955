-- Notes in the one row of core_state that hospitals have been told of the errors in every delivery so far.
UPDATE core_state SET noted_delivery_id = (SELECT coalesce(max(delivery_id), 0) FROM raw_deliveries);
