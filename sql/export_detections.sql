-- One detector's result for a region, syndrome and age group (or 'all'), on a day that has a count.
SELECT date, region, syndrome, age_group, method, count, expected, upper, score, has_alarm::INTEGER AS alarm, reason
FROM out_detections
ORDER BY date, region, syndrome, age_group, method;
