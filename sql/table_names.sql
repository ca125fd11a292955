-- A table of the warehouse.
SELECT table_name AS name FROM duckdb_tables() WHERE database_name = current_database() ORDER BY ALL;
