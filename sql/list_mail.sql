-- A message and one of its recipients, or its chat notice: those that wait, or with $everything all of them.
SELECT strftime(created_at, '%Y-%m-%dT%H:%M:%SZ') AS created_at, date, kind, recipient, status, file
FROM out_messages m
JOIN (
    SELECT message_key, address AS recipient, status FROM out_recipients
    UNION ALL
    SELECT message_key, 'chat', status FROM out_chat_notices
) USING (message_key)
WHERE $everything OR status = 'waiting'
ORDER BY m.rowid, recipient;
