-- A method at a false-alarm rate, over all series, on injected or known outbreaks.
SELECT * FROM out_outbreak_rates ORDER BY gold, method, false_alarm_rate, shape, size;
