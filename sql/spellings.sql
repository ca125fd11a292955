-- A name that feeds have used, in its usual spelling.
SELECT DISTINCT kind, name FROM core_spellings;
