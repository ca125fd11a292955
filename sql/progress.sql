-- The one row: whose warehouse this is, its format, and three numbers that only ever grow.
SELECT
    workspace_id,
    (SELECT max(version) FROM core_migrations) AS format,
    [
        (SELECT coalesce(max(delivery_id), 0) FROM raw_deliveries),
        (SELECT count(*) FROM out_messages),
        (SELECT count(*) FROM core_editions)
    ] AS progress
FROM core_state;
