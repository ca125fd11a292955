-- A rule that a recent delivery of report_files breaks, with its first $most_ranges runs of lines, or its days.
-- Each rule keeps its newest $most_files deliveries. A $hospital_id keeps that hospital's findings, in the
-- deliveries that stand for $first to $last. A finding about a whole day goes by that day instead.
-- `waiver` is the place, from 1, of the first waiver that covers it, or 0. Each waiver's findings form a group.
-- With $by_hospital, each hospital's findings for those days are grouped apart, and `owner` is that hospital.
-- $news_after keeps the errors of later deliveries, less those of days that notices speak for; $unnoticed get no notices.
WITH waivers AS (
    SELECT
        unnest($waived_rules::VARCHAR[]) AS rule,
        unnest($waived_hospitals::VARCHAR[]) AS hospital_id,
        generate_subscripts($waived_rules::VARCHAR[], 1) AS waiver
),
found AS (
    SELECT
        f.* REPLACE (if(visit_date IS NULL, line, NULL) AS line),
        file,
        coalesce(visit_date, stated_date) AS day,
        if($by_hospital, hospital_id, '') AS owner,
        coalesce((
            SELECT min(waiver) FROM waivers w WHERE w.rule = f.rule AND (w.hospital_id IS NULL OR w.hospital_id = f.hospital_id)
        ), 0) AS waiver
    FROM core_findings f JOIN report_files USING (delivery_id)
    WHERE ($hospital_id::VARCHAR IS NULL OR hospital_id = $hospital_id) AND CASE
        WHEN visit_date IS NOT NULL THEN visit_date BETWEEN $first AND $last
        WHEN $hospital_id::VARCHAR IS NULL AND NOT $by_hospital THEN is_recent
        ELSE stated_date BETWEEN $first AND $last
    END AND owner IS NOT NULL AND (
        $news_after::INTEGER IS NULL OR delivery_id > $news_after AND severity = 'error' AND (hospital_id, day) NOT IN (
            SELECT (hospital_id, date)
            FROM out_feeds
            WHERE date BETWEEN $first AND $last AND is_due AND status <> 'ok'
                AND NOT list_contains($unnoticed::VARCHAR[], hospital_id)
        )
    )
),
places AS (
    SELECT
        owner,
        waiver,
        rule,
        delivery_id,
        file,
        min(severity) AS severity,
        min(effect) AS effect,
        coalesce(list(DISTINCT column_name ORDER BY column_name) FILTER (column_name IS NOT NULL), []) AS columns,
        count(DISTINCT line) AS lines,
        coalesce(list(DISTINCT (visit_date, hospital_id) ORDER BY (visit_date, hospital_id)) FILTER (visit_date IS NOT NULL), []) AS days,
        max(max(visit_date)) OVER (PARTITION BY owner, waiver, rule) AS last_date,
        max(max(day)) OVER (PARTITION BY owner, waiver, rule) AS last_seen,
        sum(count(*)) OVER (PARTITION BY owner, waiver, rule) AS rule_findings,
        count(*) OVER (PARTITION BY owner, waiver, rule) AS rule_files
    FROM found
    GROUP BY owner, waiver, rule, delivery_id, file
    QUALIFY row_number() OVER (PARTITION BY owner, waiver, rule ORDER BY delivery_id DESC) <= $most_files
),
runs AS (
    SELECT owner, waiver, rule, delivery_id, min(line) AS first_line, max(line) AS last_line
    FROM (
        SELECT owner, waiver, rule, delivery_id, line, line - dense_rank() OVER (PARTITION BY owner, waiver, rule, delivery_id ORDER BY line) AS run
        FROM found SEMI JOIN places USING (owner, waiver, rule, delivery_id)
        WHERE line IS NOT NULL
    )
    GROUP BY owner, waiver, rule, delivery_id, run
    QUALIFY row_number() OVER (PARTITION BY owner, waiver, rule, delivery_id ORDER BY run) <= $most_ranges
)
SELECT places.*, coalesce(ranges, []) AS ranges
FROM places
LEFT JOIN (
    SELECT owner, waiver, rule, delivery_id, list([first_line, last_line] ORDER BY first_line) AS ranges FROM runs GROUP BY ALL
) USING (owner, waiver, rule, delivery_id)
ORDER BY owner, waiver, rule, delivery_id DESC;
