"""Prefect tasks, one module a step."""
