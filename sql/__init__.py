"""Migrations and named queries. Each file opens by saying what one row means."""
