-- The one row: the latest day up to $last that has counts, or else $last.
SELECT coalesce(max(date), $last) AS date FROM core_hospital_days WHERE date <= $last;
