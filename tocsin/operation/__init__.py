"""Keeping a workspace running: its schedules, its record of runs and its health."""
