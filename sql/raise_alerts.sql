-- Makes one row of out_alerts for each alarm of a syndrome's alert rule that has enough visits.
-- An alert is ongoing if the last assessed day had one too, and lies at most a week back: a gap ends nothing.
DELETE FROM out_alerts;

INSERT INTO out_alerts BY NAME
WITH assessed AS (
    SELECT
        *,
        has_alarm AND count >= $min_count AS is_alert,
        coalesce(lag(has_alarm AND count >= $min_count) OVER series AND date - lag(date) OVER series <= 7, false) AS follows
    FROM out_rule_results
    WHERE has_alarm IS NOT NULL AND age_group = 'all'
    WINDOW series AS (PARTITION BY region, syndrome ORDER BY date)
)
SELECT
    date, region, syndrome, count, expected, upper, score,
    if(follows, 'ongoing', 'new') AS status,
    max(date) FILTER (NOT follows) OVER (PARTITION BY region, syndrome ORDER BY date) AS first_date
FROM assessed
WHERE is_alert
ORDER BY date;
