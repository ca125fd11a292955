-- Makes one row of out_feeds for each hospital and day on which it sent something, or should have.
-- Only the days from judge_from on are judged again. Bounds are variables, so that older rows are not read at all.
SET VARIABLE since = (SELECT if(judged_with IS NULL, DATE '0001-06-01', coalesce(judge_from, '9999-12-31')) FROM core_state);

DELETE FROM core_first_days WHERE date >= getvariable('since');
INSERT INTO core_first_days
SELECT hospital_id, min(date)
FROM core_hospital_days ANTI JOIN core_first_days USING (hospital_id)
WHERE date >= getvariable('since')
GROUP BY ALL;

-- A change to who is due, or to what is partial, reaches every day.
SET VARIABLE judged_with = (
    SELECT md5(concat_ws(
        '/',
        $partial_below,
        first_run_date,
        (SELECT list((hospital_id, active_from, active_to) ORDER BY hospital_id) FROM core_register),
        (SELECT list(hospital_id ORDER BY hospital_id) FROM core_first_days)
    ))
    FROM core_state
);
SET VARIABLE since = (SELECT if(judged_with = getvariable('judged_with'), getvariable('since'), '0001-06-01') FROM core_state);
UPDATE core_state SET
    judged_with = getvariable('judged_with'),
    judge_from = NULL,
    history_from = least(history_from, nullif(getvariable('since'), '9999-12-31'));

-- Twelve weeks nearly always hold the last eight of each weekday. For a hospital with long gaps, all its days are read.
SET VARIABLE recent = getvariable('since') - 84;
SET VARIABLE with_gaps = (
    SELECT coalesce(list(hospital_id), [])
    FROM core_first_days
    ANTI JOIN (FROM core_register WHERE active_to < getvariable('since') AND hospital_id NOT IN (
        SELECT hospital_id FROM core_hospital_days WHERE date >= getvariable('since')
        UNION ALL
        SELECT hospital_id FROM core_findings JOIN raw_deliveries USING (delivery_id)
        WHERE stated_date >= getvariable('since') AND hospital_id IS NOT NULL
    )) USING (hospital_id)
    ANTI JOIN (
        SELECT hospital_id
        FROM (
            SELECT hospital_id
            FROM core_hospital_days
            WHERE date >= getvariable('recent') AND date < getvariable('since')
            GROUP BY hospital_id, dayofweek(date)
            HAVING count(DISTINCT date) >= 8
        )
        GROUP BY ALL
        HAVING count(*) = 7
    ) USING (hospital_id)
    WHERE date < getvariable('recent') AND getvariable('since') < '9999-12-31'
);

DELETE FROM out_feeds WHERE date >= getvariable('since');

INSERT INTO out_feeds BY NAME
WITH sent AS (
    SELECT date, hospital_id, dayofweek(date) AS weekday, sum(visits) AS visits, sum(volume) AS volume
    FROM (
        FROM core_hospital_days WHERE date >= getvariable('recent')
        UNION ALL
        FROM core_hospital_days
        WHERE len(getvariable('with_gaps')) > 0 AND date < getvariable('recent')
            AND hospital_id IN (SELECT unnest(getvariable('with_gaps')))
    )
    GROUP BY date, hospital_id
),
-- What is usual once a day is known: the median of the last eight such weekdays, or at first of the last seven days.
usual AS (
    SELECT
        date,
        hospital_id,
        weekday,
        CASE WHEN count(*) OVER weeks >= 3 THEN [median(visits) OVER weeks, median(volume) OVER weeks] END AS on_weekday,
        [median(visits) OVER days, median(volume) OVER days] AS on_any_day,
        count(*) OVER days >= 3 AS is_settled
    FROM sent
    WINDOW
        weeks AS (PARTITION BY hospital_id, weekday ORDER BY date ROWS 7 PRECEDING),
        days AS (PARTITION BY hospital_id ORDER BY date ROWS 6 PRECEDING)
),
-- A delivery from which nothing could be counted stands for its stated day.
failed AS (
    SELECT
        stated_date AS date,
        hospital_id,
        arg_max(if(effect = 'empty', 'empty', 'rejected'), delivery_id) AS status
    FROM core_findings
    JOIN raw_deliveries USING (delivery_id)
    ANTI JOIN core_row_fates USING (delivery_id)
    WHERE effect IN ('empty', 'rejected', 'quarantined') AND hospital_id IS NOT NULL
        AND stated_date >= getvariable('since')
    GROUP BY ALL
),
-- With a filled register, only its hospitals are due. With an empty one, each hospital is due from its first feed.
hospitals AS (
    SELECT
        hospital_id,
        h.hospital_id IS NOT NULL AS is_registered,
        is_registered OR NOT EXISTS (FROM core_register) AS is_watched,
        coalesce(h.active_from, '0001-01-01') AS active_from,
        coalesce(h.active_to, '9999-12-31') AS active_to,
        if(is_registered, least(seen.first_date, (SELECT first_run_date FROM core_state)), seen.first_date) AS first_date
    FROM core_register h
    FULL JOIN (SELECT hospital_id, date AS first_date FROM core_first_days) seen USING (hospital_id)
),
days AS (
    SELECT hospital_id, date
    FROM (
        SELECT
            hospital_id,
            unnest(generate_series(greatest(first_date, getvariable('since')), last_run_date, INTERVAL 1 DAY))::DATE AS date
        FROM hospitals, core_state
        UNION
        SELECT hospital_id, date
        FROM hospitals, (SELECT DISTINCT date FROM sent), core_state
        WHERE is_registered AND date <= last_run_date
    )
    JOIN hospitals USING (hospital_id)
    WHERE is_watched AND date BETWEEN active_from AND active_to
    UNION SELECT hospital_id, date FROM sent
    UNION SELECT hospital_id, date FROM failed SEMI JOIN hospitals USING (hospital_id)
),
compared AS (
    SELECT
        days.date,
        days.hospital_id,
        sent.visits,
        sent.volume,
        failed.status AS failure,
        coalesce(w.on_weekday, d.on_any_day) AS norm,
        -- Short means well under the usual, and beyond chance: the root of a count has a standard deviation of 1/2.
        d.is_settled AND sent.visits < $partial_below * norm[1] AND sqrt(sent.visits) < sqrt(norm[1]) - 2 AS has_few_visits,
        d.is_settled AND sent.volume < $partial_below * norm[2] AND sqrt(sent.volume) < sqrt(norm[2]) - 2 AS has_low_volume
    FROM days
    LEFT JOIN sent ON (sent.date, sent.hospital_id) = (days.date, days.hospital_id)
    LEFT JOIN failed ON (failed.date, failed.hospital_id) = (days.date, days.hospital_id)
    ASOF LEFT JOIN usual w ON w.hospital_id = days.hospital_id AND w.weekday = dayofweek(days.date) AND days.date > w.date
    ASOF LEFT JOIN usual d ON d.hospital_id = days.hospital_id AND days.date > d.date
    WHERE days.date >= getvariable('since')
)
SELECT
    date,
    hospital_id,
    CASE
        WHEN volume IS NULL THEN coalesce(failure, 'missing')
        WHEN has_few_visits OR has_low_volume THEN 'partial'
        ELSE 'ok'
    END AS status,
    visits,
    norm[1] AS expected,
    CASE
        WHEN coalesce(volume, 0) = 0 THEN 0
        ELSE least(1, if(has_few_visits, visits / norm[1], NULL), if(has_low_volume, volume / norm[2], NULL))
    END AS received_share,
    is_watched AND date BETWEEN active_from AND active_to AS is_due
FROM compared
JOIN hospitals USING (hospital_id)
ORDER BY date, hospital_id;
