"""Keeping the data: the analysts' copy, retention, and rebuilding from the archive."""
