-- A region and syndrome, with the days that its alert rule assessed. Days are numbered from 1 on 0001-01-01.
SELECT region, syndrome, list(date - DATE '0001-01-01' + 1) AS days
FROM out_rule_results
WHERE has_alarm IS NOT NULL
GROUP BY ALL;
