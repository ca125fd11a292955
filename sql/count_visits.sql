-- Counts the visits of the batch's days into cells: one row a day, hospital, place, age group and sex (and syndrome).

-- An age that occurs, and its group.
CREATE OR REPLACE TEMP TABLE batch_ages AS
SELECT age, arg_max(age_group, age_from) AS age_group
FROM (SELECT DISTINCT age FROM batch_visits)
JOIN core_age_groups ON age >= age_from
GROUP BY age;

SET VARIABLE listed_revisions = $listed_revisions;

-- A visit, and what it is judged by: its codes if it has a usable one, else those that stand in for its complaint.
CREATE OR REPLACE TEMP VIEW grouped AS
SELECT
    position,
    date,
    hospital_id,
    county,
    coalesce(age_group, 'unknown') AS age_group,
    sex,
    age,
    is_coded OR is_informative IS TRUE AS is_judged,
    if(is_coded, codes, stand_ins) AS codes
FROM (SELECT *, regexp_matches(codes, getvariable('listed_revisions')) IS TRUE AS is_coded FROM batch_visits)
LEFT JOIN batch_ages USING (age)
LEFT JOIN batch_complaints
    ON complaint = if(is_coded, NULL, coalesce(chief_complaint, '')) AND is_febrile = (has_fever IS TRUE);

INSERT INTO core_visit_cells BY NAME
SELECT
    * REPLACE (coalesce(county, 'unknown') AS county, coalesce(sex, 'unknown') AS sex),
    region_of(cell.county, cell.hospital_id) AS region
FROM (
    SELECT date, hospital_id, county, age_group, sex, count(*) AS visits, count_if(is_judged) AS coded_visits
    FROM grouped
    GROUP BY ALL
) cell
ORDER BY date;

CREATE OR REPLACE TEMP VIEW grouped_codes AS
FROM (SELECT position, age, unnest(string_split(codes, ' ')) AS code FROM grouped) WHERE code <> '';

-- A whole code of a syndrome. Prefixes are tried on each distinct code once, so that all else is joined on equality.
CREATE OR REPLACE TEMP TABLE listed AS FROM core_syndrome_codes WHERE NOT is_prefix;
SET VARIABLE has_prefixes = (SELECT bool_or(is_prefix) FROM core_syndrome_codes);
INSERT INTO listed BY NAME
SELECT prefix.* REPLACE (single.code AS code)
FROM (SELECT DISTINCT code FROM grouped_codes WHERE getvariable('has_prefixes')) single
JOIN (FROM core_syndrome_codes WHERE is_prefix) prefix ON starts_with(single.code, prefix.code);

-- A visit of unknown age stays in a children's syndrome: leaving it out would turn a feed without ages into zeros.
INSERT INTO core_syndrome_cells BY NAME
SELECT
    * REPLACE (coalesce(county, 'unknown') AS county, coalesce(sex, 'unknown') AS sex),
    region_of(cell.county, cell.hospital_id) AS region
FROM (
    SELECT date, hospital_id, county, coalesce(age_group, 'unknown') AS age_group, sex, syndrome, count(*) AS count
    FROM (
        SELECT position, syndrome
        FROM grouped_codes
        JOIN listed USING (code)
        WHERE (age >= age_under OR age < age_from) IS NOT TRUE
        GROUP BY ALL
        HAVING NOT bool_or(is_exclusion)
    )
    JOIN batch_visits USING (position)
    LEFT JOIN batch_ages USING (age)
    GROUP BY ALL
) cell
ORDER BY date;

DROP TABLE listed;
DROP VIEW grouped_codes;
DROP VIEW grouped;
