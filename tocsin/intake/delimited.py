"""`read_table`, for the callers that read one table from a user's file."""

from tocsin.intake.formats import read_table

__all__ = ["read_table"]
