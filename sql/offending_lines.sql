-- A line behind chosen_findings, the newest delivery first. A finding about a day stands for all of that day's lines.
SELECT
    file, archive_file, line, hospital_id, column_name, count(*) OVER () AS lines,
    delivery_id IN (SELECT delivery_id FROM core_purged_deliveries) AS is_purged
FROM (
    SELECT delivery_id, line, hospital_id, column_name FROM chosen_findings WHERE visit_date IS NULL
    UNION
    SELECT r.delivery_id, r.line, r.hospital_id, f.column_name
    FROM (
        SELECT delivery_id, line, hospital_id, date FROM raw_visit_rows
        UNION ALL
        SELECT delivery_id, line, hospital_id, date FROM raw_count_rows
    ) r
    JOIN chosen_findings f ON f.hospital_id = r.hospital_id AND f.visit_date = r.date
)
JOIN raw_deliveries USING (delivery_id)
ORDER BY delivery_id DESC, line, column_name
LIMIT $most;
