-- What a method made of a known outbreak in one series.
SELECT * FROM out_outbreak_verdicts ORDER BY ALL;
