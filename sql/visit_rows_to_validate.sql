-- A visit row of the batch.
FROM batch_visit_rows;
