-- A message that some recipients still wait for, the oldest first.
SELECT message_key, any_value(file) AS file, list(address ORDER BY address) AS addresses
FROM out_messages m JOIN out_recipients USING (message_key)
WHERE status = 'waiting'
GROUP BY message_key
ORDER BY min(m.rowid);
