-- The one row: the first and the last day for which anything has been counted.
SELECT min(date) AS first, max(date) AS last FROM core_hospital_days;
