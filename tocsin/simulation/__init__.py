"""A seeded simulator of a national visit feed."""
