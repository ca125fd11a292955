"""Disease burden, and the worth of screening."""
