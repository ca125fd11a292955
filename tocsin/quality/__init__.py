"""Rules for feeds, and their checking with Great Expectations."""
