-- Sets the status of the row of out_chat_notices that no longer waits.
UPDATE out_chat_notices SET status = $status WHERE message_key = $message_key;
