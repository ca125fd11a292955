-- Marks every counted day as stale, since the profile has changed, and notes the new definitions in core_state.
INSERT INTO core_stale_days SELECT DISTINCT date FROM core_row_fates;
DELETE FROM core_spellings;
UPDATE core_state SET definitions = $definitions;
