-- A weekly digest that is in the outbox for the week $week. $region is NULL for the digest on all regions.
SELECT message_key FROM out_messages WHERE kind = 'weekly' AND digest = $week AND region IS NOT DISTINCT FROM $region;
