-- The count of $syndrome on $date in $region (or 'all') and, if one is given, at $hospital_id: one row, by source.
SELECT
    coalesce(sum(count) FILTER (NOT is_reported AND edition IS NULL), 0) AS of_visits,
    coalesce(sum(count) FILTER (NOT is_reported AND edition IS NOT NULL), 0) AS purged,
    coalesce(sum(count) FILTER (is_reported), 0) AS reported
FROM (
    SELECT date, hospital_id, region, syndrome, count, false AS is_reported FROM core_syndrome_cells
    UNION ALL
    SELECT date, hospital_id, region, syndrome, count, true FROM core_reported_cells
)
LEFT JOIN core_purged_days USING (date, hospital_id)
WHERE date = $date AND syndrome = $syndrome AND $region IN (region, 'all')
    AND ($hospital_id::VARCHAR IS NULL OR hospital_id = $hospital_id);
