-- A report for $date that is in the outbox, the latest last.
SELECT message_key, digest FROM out_messages WHERE kind = 'report' AND date = $date ORDER BY rowid;
