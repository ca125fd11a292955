-- Removes a hospital's one row of out_open_gaps.
DELETE FROM out_open_gaps WHERE hospital_id = $hospital_id;
