-- Makes a row of failed_rows for each visit row whose $tested column has a value that the rows $numbers of batch_values
-- have there. The one row of the result says how many they are.
SET VARIABLE wanted = $tested;

INSERT INTO failed_rows
SELECT delivery_id, line, $column_name, $rule, $severity, $effect
FROM (SELECT delivery_id, line, COLUMNS(lambda name: name = getvariable('wanted')) AS value FROM batch_visit_rows) r
SEMI JOIN (
    SELECT COLUMNS(lambda name: name = getvariable('wanted')) AS value
    FROM batch_values
    WHERE number IN (SELECT unnest($numbers::BIGINT[]))
) failed ON r.value IS NOT DISTINCT FROM failed.value;
