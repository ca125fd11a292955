"""The DuckDB warehouse, and what each step stores in it."""
