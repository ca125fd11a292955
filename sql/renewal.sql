-- The one row: the first day that $step must work out again (NULL for all, if it did not go by $recipe), and the last.
SELECT (SELECT renew_from FROM core_renewals WHERE step = $step AND recipe = $recipe) AS first, last_run_date AS last
FROM core_state;
