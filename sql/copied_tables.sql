-- The tables of counts in the analysts' copy. The first two have the rows of `tocsin export counts`.
CREATE OR REPLACE TEMP VIEW copy_counts AS
SELECT date, region, syndrome, count, visits FROM out_counts WHERE age_group = 'all' ORDER BY date, region, syndrome;

CREATE OR REPLACE TEMP VIEW copy_counts_by_age AS
SELECT date, region, syndrome, age_group, count, visits
FROM out_counts
WHERE age_group <> 'all'
ORDER BY date, region, syndrome, age_group;

-- A day, place, hospital, age group, sex and syndrome. Visit feeds leave their zeros out.
CREATE OR REPLACE TEMP VIEW copy_cell_counts AS
SELECT date, region, county, hospital_id, age_group, sex, syndrome, count::BIGINT AS count FROM core_syndrome_cells
UNION ALL
SELECT date, region, county, hospital_id, age_group, 'unknown', syndrome, count FROM core_reported_cells;

-- All visits of a day, place, hospital, age group and sex, from visit feeds.
CREATE OR REPLACE TEMP VIEW copy_cell_visits AS
SELECT date, region, county, hospital_id, age_group, sex, visits FROM core_visit_cells;
