-- A rule that a recent delivery of report_files breaks, with its first $most_ranges runs of lines.
-- Each rule keeps its newest $most_files deliveries. A $hospital_id keeps that hospital's findings, in the
-- deliveries that stand for $first to $last.
WITH found AS (
    SELECT core_findings.*, file
    FROM core_findings JOIN report_files USING (delivery_id)
    WHERE if($hospital_id::VARCHAR IS NULL, is_recent, hospital_id = $hospital_id AND stated_date BETWEEN $first AND $last)
),
places AS (
    SELECT
        rule,
        delivery_id,
        file,
        min(severity) AS severity,
        min(effect) AS effect,
        coalesce(list(DISTINCT column_name ORDER BY column_name) FILTER (column_name IS NOT NULL), []) AS columns,
        count(DISTINCT line) AS lines,
        sum(count(*)) OVER (PARTITION BY rule) AS rule_findings,
        count(*) OVER (PARTITION BY rule) AS rule_files
    FROM found
    GROUP BY rule, delivery_id, file
    QUALIFY row_number() OVER (PARTITION BY rule ORDER BY delivery_id DESC) <= $most_files
),
runs AS (
    SELECT rule, delivery_id, min(line) AS first_line, max(line) AS last_line
    FROM (
        SELECT rule, delivery_id, line, line - dense_rank() OVER (PARTITION BY rule, delivery_id ORDER BY line) AS run
        FROM found SEMI JOIN places USING (rule, delivery_id)
        WHERE line IS NOT NULL
    )
    GROUP BY rule, delivery_id, run
    QUALIFY row_number() OVER (PARTITION BY rule, delivery_id ORDER BY run) <= $most_ranges
)
SELECT places.*, coalesce(ranges, []) AS ranges
FROM places
LEFT JOIN (
    SELECT rule, delivery_id, list([first_line, last_line] ORDER BY first_line) AS ranges FROM runs GROUP BY ALL
) USING (rule, delivery_id)
ORDER BY rule, delivery_id DESC;
