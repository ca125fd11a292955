-- A method of searching for clusters, with why it could not run on $date, if it could not.
-- A search that has not been brought up to date has no result.
SELECT
    method,
    CASE
        WHEN $date >= coalesce((SELECT renew_from FROM core_renewals WHERE step = 'clusters'), $date) THEN 'other'
        WHEN tests IS NULL THEN 'low_coverage'
        ELSE reason
    END AS reason,
    coalesce(unseen_places, []) AS unseen_places,
    method IN (SELECT ran.method FROM out_cluster_searches ran WHERE ran.date <= $date AND ran.reason IS NULL) AS has_run
FROM (VALUES ('scan'), ('wsare')) methods (method)
LEFT JOIN (FROM out_cluster_searches WHERE date = $date) USING (method)
ORDER BY method;
