-- The errors that a backfill brought are old news. Format 1 told them by published_delivery_id, which is no longer used.
UPDATE core_state SET noted_delivery_id = greatest(noted_delivery_id, published_delivery_id);
