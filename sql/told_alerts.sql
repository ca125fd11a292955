-- A region that managers believe was in an alert on a day from $first to $last.
SELECT * FROM out_told WHERE date BETWEEN $first AND $last;
