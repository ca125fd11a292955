-- One detector's result for a region and syndrome, on a day that has a count.
SELECT date, region, syndrome, method, count, expected, upper, score, has_alarm::INTEGER AS alarm, reason
FROM out_detections
ORDER BY date, region, syndrome, method;
