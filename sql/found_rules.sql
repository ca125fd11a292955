-- A rule that some finding names, even if no suite has it any more.
SELECT DISTINCT rule FROM core_findings;
