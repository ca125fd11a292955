-- Puts back the cells, row fates and summary of each purged hospital's day of the batch, since its visits cannot be counted again.
CREATE OR REPLACE TEMP TABLE batch_purged AS
SELECT date, hospital_id, cells_edition AS edition FROM core_purged_days SEMI JOIN batch_days USING (date);

INSERT INTO core_visit_cells BY NAME
SELECT date, hospital_id, region, county, age_group, sex, visits, coded_visits
FROM core_known_cells SEMI JOIN batch_purged USING (edition, date, hospital_id)
WHERE syndrome IS NULL
ORDER BY date;

INSERT INTO core_syndrome_cells BY NAME
SELECT date, hospital_id, region, county, age_group, sex, syndrome, count
FROM core_known_cells SEMI JOIN batch_purged USING (edition, date, hospital_id)
WHERE sex IS NOT NULL AND syndrome IN (SELECT syndrome FROM core_syndrome_codes)
ORDER BY date;

INSERT INTO core_row_fates BY NAME FROM core_purged_fates SEMI JOIN batch_days USING (date);
INSERT INTO core_day_summaries BY NAME FROM core_purged_summaries SEMI JOIN batch_days USING (date);
