-- Counts the visits of the batch's days into cells: one row a day, hospital, place, age group and sex (and syndrome).

-- An age that occurs, and its group.
CREATE OR REPLACE TEMP TABLE batch_ages AS
SELECT age, arg_max(age_group, age_from) AS age_group
FROM (SELECT DISTINCT age FROM core_visits SEMI JOIN batch_days USING (date))
JOIN core_age_groups ON age >= age_from
GROUP BY age;

-- A visit, and what it is judged by: its codes if it has a usable one, else those that stand in for its complaint.
CREATE OR REPLACE TEMP TABLE grouped AS
WITH visits AS NOT MATERIALIZED (
    SELECT *, regexp_matches(codes, $listed_revisions) IS TRUE AS is_coded
    FROM core_visits SEMI JOIN batch_days USING (date)
)
SELECT
    date,
    hospital_id,
    region,
    coalesce(county, 'unknown') AS county,
    coalesce(age_group, 'unknown') AS age_group,
    coalesce(sex, 'unknown') AS sex,
    age,
    is_coded OR is_informative IS TRUE AS is_judged,
    if(is_coded, rtrim(codes), stand_ins) AS codes
FROM visits
LEFT JOIN batch_ages USING (age)
LEFT JOIN batch_complaints
    ON complaint = if(is_coded, NULL, coalesce(chief_complaint, '')) AND is_febrile = (has_fever IS TRUE);

INSERT INTO core_visit_cells BY NAME
SELECT date, hospital_id, region, county, age_group, sex, count(*) AS visits, count_if(is_judged) AS coded_visits
FROM grouped
GROUP BY ALL
ORDER BY date;

-- A set of codes that occurs, and a syndrome that it belongs to.
-- Prefixes are tried on each distinct code once, so that all else is joined on equality.
CREATE OR REPLACE TEMP TABLE members AS
WITH seen AS (SELECT codes, unnest(string_split(codes, ' ')) AS code FROM (SELECT DISTINCT codes FROM grouped)),
listed AS (
    FROM core_syndrome_codes WHERE NOT is_prefix
    UNION ALL
    SELECT prefix.* REPLACE (single.code AS code)
    FROM (SELECT DISTINCT code FROM seen) single
    JOIN (FROM core_syndrome_codes WHERE is_prefix) prefix ON starts_with(single.code, prefix.code)
)
SELECT codes, syndrome, age_from, age_under
FROM seen JOIN listed USING (code)
GROUP BY ALL
HAVING NOT bool_or(is_exclusion);

-- A visit of unknown age stays in a children's syndrome: leaving it out would turn a feed without ages into zeros.
INSERT INTO core_syndrome_cells BY NAME
SELECT date, hospital_id, region, county, age_group, sex, syndrome, count(*) AS count
FROM grouped
JOIN members USING (codes)
WHERE (age >= age_under OR age < age_from) IS NOT TRUE
GROUP BY ALL
ORDER BY date;

DROP TABLE members;
DROP TABLE grouped;
