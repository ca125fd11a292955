-- The message with this key, if it has been posted.
SELECT file FROM out_messages WHERE message_key = $message_key;
