-- Removes each result from $first on, and notes in core_state what the results that follow are made with.
DELETE FROM out_detections WHERE date >= $first;
UPDATE core_state SET methods = $methods, detect_from = $retry_from;
