-- Queues each delivery with rows that are quarantined for a hospital that the register no longer lacks.
INSERT INTO core_pending_deliveries
SELECT DISTINCT delivery_id
FROM core_findings
WHERE rule = 'hospital_unknown' AND step <> 'purged'
    AND (hospital_id IN (SELECT hospital_id FROM core_register) OR NOT EXISTS (FROM core_register))
    AND delivery_id NOT IN (FROM core_pending_deliveries);
