-- Notes what became of the batch's placed rows, in one row of core_row_fates for each day and delivery.
INSERT INTO core_row_fates BY NAME
SELECT date, delivery_id, coalesce(firsts, 0) AS counted, kept - coalesce(firsts, 0) AS merged, replaced
FROM (
    SELECT date, delivery_id, sum(if(is_kept, row_count, 0)) AS kept, sum(if(is_kept, 0, row_count)) AS replaced
    FROM batch_lots
    GROUP BY ALL
)
LEFT JOIN (
    SELECT date, position >> 32 AS delivery_id, count(*) AS firsts FROM batch_visits GROUP BY ALL
) USING (date, delivery_id);

DROP TABLE batch_lots;
DROP TABLE batch_visits;
