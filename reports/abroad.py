"""Marked rises abroad, for the managers' weekly digest."""

from tocsin.reports.audience import Audience


def describe_rises_abroad(audience: Audience) -> list[str]:
    return []
