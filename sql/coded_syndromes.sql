-- A syndrome that is counted in visit feeds.
SELECT DISTINCT syndrome FROM core_syndrome_codes;
