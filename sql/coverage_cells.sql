-- The count of $syndrome on a day from $first to $last, from one source, in a region or 'all' and in an age group.
-- A source is a hospital's visit feed, or one region of its count feed; only the latter has a share here.
-- Names are given by their hashes, which are far quicker to fetch.
WITH reported AS (
    FROM core_reported_cells WHERE date BETWEEN $first AND $last AND syndrome = $syndrome
),
-- A count feed is short where its total is. With several regions, a short total may just lack one of them.
short AS (
    SELECT
        date,
        hospital_id,
        CASE
            WHEN any_value(received_share) = 0 THEN 0
            WHEN count(*) = 1 THEN least(1, any_value(f.visits / f.expected))
        END AS share
    FROM out_feeds f JOIN core_hospital_days USING (date, hospital_id)
    WHERE status = 'partial' AND date BETWEEN $first AND $last
    GROUP BY date, hospital_id
),
cells AS (
    SELECT date, hospital_id AS source, region, age_group, count, NULL::DOUBLE AS share
    FROM core_syndrome_cells
    WHERE date BETWEEN $first AND $last AND syndrome = $syndrome
    UNION ALL
    SELECT date, hospital_id || chr(31) || region, region, age_group, count, coalesce(share, 1)
    FROM reported LEFT JOIN short USING (date, hospital_id)
)
SELECT
    date - DATE '1970-01-01' AS day,
    hash(source) AS source,
    hash(coalesce(cells.region, 'all')) AS region,
    hash(age_group) AS age_group,
    sum(count)::DOUBLE AS count,
    any_value(share) AS share
FROM cells
GROUP BY date, cells.source, cells.age_group, ROLLUP (cells.region)
HAVING cells.region IS DISTINCT FROM 'all';
