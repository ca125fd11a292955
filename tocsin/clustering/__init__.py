"""`scan` and `wsare` on frames and files, without a workspace."""
