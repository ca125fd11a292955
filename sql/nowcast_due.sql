-- A hospital's day from $first on, on which it should have sent something. `day` counts from $first.
SELECT hospital_id, date - $first::DATE AS day FROM out_feeds WHERE date BETWEEN $first AND $last AND is_due;
