-- A chat notice that some service still waits for, the oldest first, with the services that have it.
SELECT
    message_key,
    title,
    body,
    created_at,
    coalesce((SELECT list(url_digest) FROM out_chat_receipts r WHERE r.message_key = n.message_key), []) AS url_digests
FROM out_chat_notices n
WHERE status = 'waiting'
ORDER BY n.rowid;
