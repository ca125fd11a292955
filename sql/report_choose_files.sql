-- Makes one row of report_files for each delivery that bears on $date or an earlier day. The others are later_files.
-- It is recent if it stands for one of the last $days days, or arrived within $days days of the newest.
-- A view, since each notice asks for it, and years of feeds are millions of deliveries.
CREATE OR REPLACE TEMP TABLE later_files AS
SELECT delivery_id
FROM (FROM raw_deliveries WHERE stated_date > $date)
ANTI JOIN (FROM core_row_fates WHERE date <= $date) USING (delivery_id);

SET VARIABLE recent_day = $date - $days::INTEGER;
SET VARIABLE recent_arrival = (
    SELECT max(received_at) - to_days($days::INTEGER) FROM raw_deliveries ANTI JOIN later_files USING (delivery_id)
);

CREATE OR REPLACE TEMP VIEW report_files AS
SELECT
    delivery_id,
    file,
    stated_date,
    kind IS NULL AS is_unread,
    rows_received AS received,
    if(copy_of IS NULL, 0, rows_received) AS duplicate,
    stated_date > getvariable('recent_day') OR received_at > getvariable('recent_arrival') AS is_recent
FROM raw_deliveries ANTI JOIN later_files USING (delivery_id);
