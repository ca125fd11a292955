"""Seasonal onset, intensity and forecasts."""
