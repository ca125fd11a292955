-- One of the last seven days of a region and syndrome: its count as it stands, and what that is expected to become.
SELECT
    date, region, syndrome, count, nowcast, lower, upper, completeness,
    CASE WHEN upper IS NULL THEN 'short_history' WHEN is_provisional THEN 'provisional' ELSE 'stable' END AS status
FROM core_nowcasts
ORDER BY date, region, syndrome;
