-- A file of the batch that has rows, in the columns that expectations/files.json can test.
SELECT
    delivery_id,
    sent.hospital_id,
    file,
    kind,
    rows_received AS row_count,
    sent.last_line,
    sent.hospitals,
    sent.days,
    CASE WHEN kind = 'visits' THEN has_ids END AS has_visit_ids,
    -- In a very short file, a share says nothing that the rows' own findings do not.
    CASE WHEN rows_received >= 20 THEN coalesce(quarantined, 0) / rows_received END AS quarantined_share
FROM batch_deliveries
LEFT JOIN (
    SELECT
        delivery_id,
        max(line) AS last_line,
        count(DISTINCT date) AS days,
        count(DISTINCT hospital_id) AS hospitals,
        CASE WHEN hospitals = 1 THEN min(batch_rows.hospital_id) END AS hospital_id
    FROM batch_rows
    GROUP BY delivery_id
) sent USING (delivery_id)
LEFT JOIN (SELECT delivery_id, count(DISTINCT line) AS quarantined FROM batch_quarantine GROUP BY ALL) USING (delivery_id)
WHERE rows_received > 0;
