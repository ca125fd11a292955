"""What index.html shows: the alerts, the grid of regions and syndromes, and every series."""

import datetime as dt
from dataclasses import dataclass

from tocsin.calendars import list_holidays
from tocsin.profile import ALL
from tocsin.reports.alerts import AlertCard, describe_alerts, describe_corrections, describe_easing
from tocsin.reports.charts import TimeChart, plot_history
from tocsin.reports.history import Spell, read_alert_histories, read_histories, read_spells
from tocsin.reports.summary import Summary, summarise
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import SeriesDay, Situation
from tocsin.workspace import Workspace

TOTAL_DAYS = 365
REGION_DAYS = 91
ALERT_DAYS = 56
MOST_SPELLS = 10
MOST_NAMES = 20


@dataclass(frozen=True)
class Cell:
    """One series. `anchor` is its chart's id, which holds nothing from a feed."""

    day: SeriesDay
    anchor: str
    chart: TimeChart


@dataclass(frozen=True)
class Row:
    """A syndrome, with a cell for each region whose feeds know it."""

    syndrome: str
    cells: dict[str, Cell]


@dataclass(frozen=True)
class SituationPage:
    summary: Summary
    holiday: str | None
    alerts: list[tuple[AlertCard, TimeChart]]
    easing: list[str]
    corrections: list[str]
    regions: list[str]
    rows: list[Row]
    states: list[str]
    spells: list[Spell]
    older_spells: int
    total_region: str = ALL


def build_situation_page(workspace: Workspace, situation: Situation, words: Words) -> SituationPage:
    histories = read_histories(workspace.db, situation, TOTAL_DAYS, REGION_DAYS)
    holidays = list_holidays(
        workspace.profile, situation.date - dt.timedelta(TOTAL_DAYS), situation.date, words.language
    )
    alert_histories = read_alert_histories(workspace.db, situation, ALERT_DAYS)
    rows = []
    for row, syndrome in enumerate(situation.syndromes):
        cells = {
            region: Cell(day, f"series-{row}-{column}", plot_history(histories[region, syndrome], holidays, words))
            for column, region in enumerate(situation.regions)
            if (day := situation.series.get((region, syndrome)))
        }
        rows.append(Row(syndrome, cells))
    states = {day.state for day in situation.series.values()}
    spells, older_spells = read_spells(workspace.db, situation, words, MOST_SPELLS)
    return SituationPage(
        summary=summarise(situation, words, MOST_NAMES),
        holiday=holidays.get(situation.date),
        alerts=[
            (card, plot_history(alert_histories[card.alert.alert_id], holidays, words))
            for card in describe_alerts(situation, words)
        ],
        easing=describe_easing(situation, words),
        corrections=describe_corrections(situation, words),
        regions=situation.regions,
        rows=rows,
        states=[state for state in ("alert", "no_alert", "not_assessed", "missing") if state in states],
        spells=spells,
        older_spells=older_spells,
    )
