-- A visit that counts in $syndrome, in a scratch warehouse where each visit has its number as its hospital.
SELECT hospital_id::INTEGER AS number FROM core_syndrome_cells WHERE syndrome = $syndrome ORDER BY ALL;
