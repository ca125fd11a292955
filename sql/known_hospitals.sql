-- A hospital that has sent something that was counted.
SELECT DISTINCT hospital_id FROM core_hospital_days;
