-- The one row: the first and last mornings that have an edition.
SELECT min(morning) AS first, max(morning) AS last FROM core_editions;
