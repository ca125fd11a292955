-- A morning on which a run covered a new visit day, with the edition that then stood. Only those say what was late.
SELECT morning, (SELECT max(edition) FROM core_editions e WHERE e.morning <= runs.morning) AS edition
FROM (
    SELECT DISTINCT morning
    FROM (
        FROM core_editions
        QUALIFY coalesce(run_date > max(run_date) OVER (ORDER BY edition ROWS UNBOUNDED PRECEDING EXCLUDE CURRENT ROW), true)
    )
    ORDER BY morning DESC
    LIMIT $days
) runs
ORDER BY morning;
