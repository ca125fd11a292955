-- Makes one row of core_day_summaries for each hospital and day of the batch.
INSERT INTO core_day_summaries BY NAME
WITH days AS (
    SELECT
        date,
        hospital_id,
        -- The day's first line in the latest delivery that added a visit to it.
        arg_max(position, position - 2 * (position & 4294967295)) AS position,
        count(*) AS records,
        count(DISTINCT record) AS variety,
        bit_count(bit_or(1::UBIGINT << (hash(codes, chief_complaint) % 64))) AS diagnoses,
        hash(sum(record)) AS fingerprint,
        -- One value on 20 or more visits says nothing about any of them.
        MAP {
            'age': if(count(age) >= 20 AND min(age) = max(age), 0, count(age)),
            'sex': if(count(sex) >= 20 AND bool_and(sex = 'M') = bool_or(sex = 'M'), 0, count(sex)),
            'county': count(county),
            'code': if(count(codes) >= 20 AND min(code) = max(code), 0, count(codes)),
            'complaint': if(count(complaint) >= 20 AND min(complaint) = max(complaint), 0, count(complaint)),
            'repeated': records - variety
        } AS tallies,
        histogram(if(age >= 90, 5, age // 15)) AS age_mix,
        histogram(left(codes, if(codes ^@ '9', 3, 4))) AS code_mix
    FROM (
        SELECT
            *,
            hash(sex, age, county, codes, chief_complaint) AS record,
            if(codes IS NULL, NULL, hash(codes)) AS code,
            -- It must hold a letter. Most begin with a Chinese or a Latin one, which is quicker to see.
            CASE
                WHEN unicode(chief_complaint) BETWEEN 19968 AND 40869 THEN hash(chief_complaint)
                WHEN (unicode(chief_complaint) | 32) BETWEEN 97 AND 122 THEN hash(chief_complaint)
                WHEN regexp_matches(chief_complaint, '\pL') THEN hash(chief_complaint)
            END AS complaint
        FROM batch_visits
    )
    GROUP BY date, hospital_id
)
FROM days
ORDER BY date;

INSERT INTO core_day_summaries BY NAME
SELECT *
FROM (
    SELECT
        date,
        hospital_id,
        count(*) AS records,
        count(DISTINCT count) AS variety,
        0 AS diagnoses,
        hash(sum(hash(region, county, age_group, syndrome, count, visits))) AS fingerprint
    FROM core_reported_cells SEMI JOIN batch_days USING (date)
    GROUP BY date, hospital_id
)
JOIN (
    SELECT date, hospital_id, arg_max((delivery_id::BIGINT << 32) + line, (delivery_id::BIGINT << 32) - line) AS position
    FROM raw_count_rows
    WHERE date BETWEEN $first AND $last
    GROUP BY ALL
) USING (date, hospital_id)
ANTI JOIN (FROM core_day_summaries WHERE date BETWEEN $first AND $last) USING (date, hospital_id)
ORDER BY date;
