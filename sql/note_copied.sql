-- Notes in the one row of core_state that the analysts' copy has every result.
UPDATE core_state SET copy_detections_from = NULL;
