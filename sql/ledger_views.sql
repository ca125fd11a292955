-- The rows that the ledger keeps of each table that it divides, or keeps only in part. `part` names a row's file.
CREATE OR REPLACE TEMP VIEW ledger_raw_deliveries AS SELECT *, delivery_id // 20000 AS part FROM raw_deliveries;
CREATE OR REPLACE TEMP VIEW ledger_core_known_days AS SELECT *, edition // 100 AS part FROM core_known_days;
CREATE OR REPLACE TEMP VIEW ledger_core_known_cells AS SELECT *, edition AS part FROM core_known_cells;
CREATE OR REPLACE TEMP VIEW ledger_core_purged_days AS SELECT *, year(date) AS part FROM core_purged_days;
CREATE OR REPLACE TEMP VIEW ledger_core_purged_fates AS SELECT *, year(date) AS part FROM core_purged_fates;
CREATE OR REPLACE TEMP VIEW ledger_core_purged_summaries AS SELECT *, year(date) AS part FROM core_purged_summaries;

-- What a rebuild cannot read again: the rows left of purged files, their findings, and those of files without rows.
CREATE OR REPLACE TEMP VIEW ledger_raw_visit_rows AS
SELECT *, coalesce(year(date) * 100 + month(date), 0) AS part
FROM raw_visit_rows SEMI JOIN core_purged_deliveries USING (delivery_id);

CREATE OR REPLACE TEMP VIEW ledger_raw_count_rows AS
SELECT *, delivery_id // 20000 AS part FROM raw_count_rows SEMI JOIN core_purged_deliveries USING (delivery_id);

CREATE OR REPLACE TEMP VIEW ledger_core_pending_deliveries AS
SELECT *, 0 AS part FROM core_pending_deliveries SEMI JOIN core_purged_deliveries USING (delivery_id);

CREATE OR REPLACE TEMP VIEW ledger_core_findings AS
SELECT *, delivery_id // 20000 AS part
FROM core_findings
SEMI JOIN (
    SELECT delivery_id FROM core_purged_deliveries UNION ALL SELECT delivery_id FROM raw_deliveries WHERE rows_received = 0
) USING (delivery_id)
WHERE step <> 'history';
