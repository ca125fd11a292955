-- A message that some recipients still wait for: the managers' reports first, and otherwise the oldest.
SELECT
    message_key,
    any_value(file) AS file,
    any_value(created_at) AS created_at,
    list(address ORDER BY address) AS addresses
FROM out_messages m JOIN out_recipients USING (message_key)
WHERE status = 'waiting'
GROUP BY message_key
ORDER BY any_value(kind) NOT IN ('report', 'regional'), min(m.rowid);
