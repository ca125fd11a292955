"""Detectors: arrays in, arrays out."""
