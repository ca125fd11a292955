-- A month, by its first day, and the latest edition that changed its counts.
SELECT date_trunc('month', date)::DATE AS month, max(edition) AS edition FROM core_known_days GROUP BY ALL;
