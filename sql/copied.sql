-- A row of the table of the analysts' copy that is being read.
FROM copied;
