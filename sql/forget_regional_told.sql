-- Removes the rows of out_regional_told from $first to $last, which a new report on $region is about to speak for.
DELETE FROM out_regional_told WHERE region = $region AND date BETWEEN $first AND $last;
