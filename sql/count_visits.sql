-- Counts the visits of the batch's days into cells: one row a day, hospital, place, age group and sex (and syndrome).
CREATE OR REPLACE TEMP VIEW grouped AS
SELECT
    v.rowid AS visit,
    date,
    hospital_id,
    region,
    coalesce(county, 'unknown') AS county,
    coalesce(g.age_group, 'unknown') AS age_group,
    coalesce(sex, 'unknown') AS sex,
    age,
    codes
FROM core_visits v
SEMI JOIN batch_days USING (date)
ASOF LEFT JOIN core_age_groups g ON v.age >= g.age_from;

INSERT INTO core_visit_cells BY NAME
SELECT
    date, hospital_id, region, county, age_group, sex,
    count(*) AS visits,
    count(*) FILTER (regexp_matches(codes, $listed_revisions)) AS coded_visits
FROM grouped
GROUP BY ALL
ORDER BY date;

-- A visit of unknown age stays in a children's syndrome: leaving it out would turn a feed without ages into zeros.
INSERT INTO core_syndrome_cells BY NAME
SELECT date, hospital_id, region, county, age_group, sex, syndrome, count(DISTINCT visit) AS count
FROM (SELECT * EXCLUDE (codes), unnest(string_split(rtrim(codes), ' ')) AS code FROM grouped)
JOIN core_syndrome_codes USING (code)
WHERE (age >= age_under) IS NOT TRUE
GROUP BY ALL
ORDER BY date;
