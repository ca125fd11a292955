-- Syndromes by prefix, exclusion, age and complaint.
-- Every syndrome has a row in core_syndrome_codes such as 'terms:3', which a complaint that meets its terms is given.
ALTER TABLE core_syndrome_codes ADD COLUMN age_from INTEGER;
ALTER TABLE core_syndrome_codes ADD COLUMN is_prefix BOOLEAN;
ALTER TABLE core_syndrome_codes ADD COLUMN is_exclusion BOOLEAN;
ALTER TABLE core_visits ADD COLUMN has_fever BOOLEAN;
