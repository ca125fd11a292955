-- The distinct values of each of $columns in batch_visit_rows, repeated to fill the length of the longest.
-- They stay in batch_values, where each row has its number from 0.
SET VARIABLE wanted = $columns::VARCHAR[];

CREATE OR REPLACE TEMP TABLE batch_values AS
WITH lists AS (
    SELECT list_sort(list(DISTINCT COLUMNS(lambda name: list_contains(getvariable('wanted'), name)))) FROM batch_visit_rows
)
SELECT number, list_extract(COLUMNS(* EXCLUDE (number)), 1 + number % len(COLUMNS(* EXCLUDE (number))))
FROM (SELECT *, unnest(range(list_max([UNPACK(len(COLUMNS(*)))]))) AS number FROM lists);

SELECT * EXCLUDE (number) FROM batch_values ORDER BY number;
