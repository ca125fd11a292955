-- Notes in the one row of core_state that pages show every delivery so far.
-- What the previous pages showed is old news, whether notes followed them or not: after a backfill, none do.
UPDATE core_state SET
    noted_delivery_id = greatest(noted_delivery_id, published_delivery_id),
    published_delivery_id = (SELECT coalesce(max(delivery_id), 0) FROM raw_deliveries);
