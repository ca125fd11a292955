-- Hides the tables that counts.sql reads behind their rows as of $edition, for the rest of the connection.
SET VARIABLE edition = $edition;

CREATE OR REPLACE TEMP TABLE shown_purged_days AS FROM core_purged_days WHERE edition <= $edition;
CREATE OR REPLACE TEMP VIEW core_purged_days AS FROM shown_purged_days;

CREATE OR REPLACE TEMP VIEW shown_cells AS
FROM core_known_cells
SEMI JOIN (
    SELECT max(edition) AS edition, date, hospital_id
    FROM core_known_days
    WHERE edition <= getvariable('edition')
    GROUP BY date, hospital_id
) USING (edition, date, hospital_id);

CREATE OR REPLACE TEMP VIEW core_visit_cells AS
SELECT date, hospital_id, region, county, age_group, sex, visits, coded_visits FROM shown_cells WHERE syndrome IS NULL;

CREATE OR REPLACE TEMP VIEW core_syndrome_cells AS
SELECT date, hospital_id, region, county, age_group, sex, syndrome, count
FROM shown_cells
WHERE syndrome IS NOT NULL AND sex IS NOT NULL;

CREATE OR REPLACE TEMP VIEW core_reported_cells AS
SELECT date, hospital_id, region, county, age_group, syndrome, count, visits FROM shown_cells WHERE sex IS NULL;

CREATE OR REPLACE TEMP VIEW core_syndrome_codes AS
SELECT unnest(syndromes) AS syndrome FROM core_editions WHERE edition = getvariable('edition');

CREATE OR REPLACE TEMP VIEW core_register AS
SELECT unnest(homes, recursive := true) FROM core_editions WHERE edition = getvariable('edition');
