-- Removes the rows of out_told from $first to $last, which a new report is about to speak for.
DELETE FROM out_told WHERE date BETWEEN $first AND $last;
