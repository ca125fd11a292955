-- A day from $first to $last on which the managers of $region believe that it was in an alert.
SELECT * FROM out_regional_told WHERE region = $region AND date BETWEEN $first AND $last;
