-- A name that core_spellings lacks, in order of first use, from the deliveries that await validation or from all.
WITH deliveries AS (
    FROM core_pending_deliveries UNION SELECT delivery_id FROM raw_deliveries WHERE $everywhere
),
count_rows AS (FROM raw_count_rows SEMI JOIN deliveries USING (delivery_id)),
used AS (
    SELECT 'county' AS kind, county AS spelling, delivery_id, line
    FROM raw_visit_rows SEMI JOIN deliveries USING (delivery_id)
    UNION ALL SELECT 'region', region, delivery_id, line FROM count_rows
    UNION ALL SELECT 'syndrome', syndrome, delivery_id, line FROM count_rows
    UNION ALL SELECT 'age_group', age_group, delivery_id, line FROM count_rows
)
SELECT kind, spelling
FROM (SELECT kind, spelling, min((delivery_id::BIGINT << 32) + line) AS position FROM used GROUP BY ALL)
ANTI JOIN core_spellings USING (kind, spelling)
WHERE spelling IS NOT NULL
ORDER BY position, kind;
