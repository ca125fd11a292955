-- The one row: whose warehouse this is, its format, and some numbers that only ever grow.
SELECT
    workspace_id,
    (SELECT max(version) FROM core_migrations) AS format,
    [
        (SELECT coalesce(max(delivery_id), 0) FROM raw_deliveries),
        (SELECT count(*) FROM out_messages),
        (SELECT count(*) FROM out_recipients WHERE status = 'sent'),
        (SELECT count(*) FROM core_editions),
        (SELECT count(*) FROM core_purged_deliveries)
    ] AS progress
FROM core_state;
