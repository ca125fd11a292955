-- A version of a hospital's day from $first to $last, numbered from 0 in order of edition. `day` counts from $first.
-- It is wholesale if its edition changed $many of the hospital's days that were over $recent days old, as a backfill or
-- a new definition does. It is early if it came before its day had begun, as in a replay of a full inbox.
CREATE OR REPLACE TEMP TABLE nowcast_versions AS
SELECT row_number() OVER (ORDER BY edition, date, hospital_id) - 1 AS version, edition, date, hospital_id
FROM core_known_days
WHERE date BETWEEN $first AND $last;
SET VARIABLE first_edition = (SELECT min(edition) FROM nowcast_versions);

WITH wholesale AS (
    SELECT edition, hospital_id
    FROM core_known_days JOIN core_editions USING (edition)
    WHERE edition >= getvariable('first_edition') AND date < morning - 1 - $recent::INTEGER
    GROUP BY ALL
    HAVING count(*) >= $many
)
SELECT
    edition,
    hospital_id,
    date - $first::DATE AS day,
    wholesale.edition IS NOT NULL OR edition = 1 AS is_wholesale,
    morning < date AS is_early
FROM nowcast_versions JOIN core_editions USING (edition) LEFT JOIN wholesale USING (edition, hospital_id)
ORDER BY version;
