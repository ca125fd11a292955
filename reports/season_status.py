"""The state of each season, for the managers' mail and the situation page."""

import datetime as dt

from tocsin.reports.audience import Audience
from tocsin.reports.wording import Words
from tocsin.workspace import Workspace


def describe_seasons(audience: Audience, kind: str) -> list[str]:
    return []


def build_season_panel(workspace: Workspace, date: dt.date, words: Words) -> object:
    return None
