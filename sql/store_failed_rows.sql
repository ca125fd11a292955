-- Makes one row of core_findings for each row of the batch and rule that it breaks.
INSERT INTO core_findings BY NAME
SELECT failed_rows.*, hospital_id, 'validate' AS step FROM failed_rows JOIN batch_rows USING (delivery_id, line);
