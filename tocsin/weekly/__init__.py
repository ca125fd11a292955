"""`seasonal` and `compare` on frames: choosing series, laying them out on weeks, and the tables of results."""
