-- Sets the status of each row of out_recipients that the mail server has just answered for.
UPDATE out_recipients SET status = $status
WHERE message_key = $message_key AND list_contains($addresses::VARCHAR[], address);
