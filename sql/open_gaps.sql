-- A gap that has had its notice, with the status that its hospital has on $date if it is due.
-- An outage is in order once a day is no outage, which the caller knows.
SELECT g.*, if(g.hospital_id = '', 'ok', f.status) AS status
FROM out_open_gaps g
LEFT JOIN (FROM out_feeds WHERE date = $date AND is_due) f USING (hospital_id)
ORDER BY hospital_id;
