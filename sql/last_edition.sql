-- At most one row: the latest edition that was known by $morning, and the latest day that its run or an earlier covered.
SELECT *, max(run_date) OVER () AS last_run_date FROM core_editions WHERE morning <= $morning ORDER BY edition DESC LIMIT 1;
