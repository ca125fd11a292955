-- The one row: how far each step has come.
SELECT * FROM core_state;
