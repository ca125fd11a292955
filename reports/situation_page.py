"""What index.html shows: the alerts, the grid of regions and syndromes, and every series."""

import datetime as dt
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from tocsin.calendars import list_holidays
from tocsin.profile import ALL
from tocsin.reports.alerts import AlertCard, describe_alerts, describe_corrections, describe_easing
from tocsin.reports.charts import TimeChart, plot_history
from tocsin.reports.cluster_masking import mask_clusters
from tocsin.reports.cluster_words import describe_unsearched
from tocsin.reports.explorer import Explorer, build_explorer
from tocsin.reports.explorer_labels import label_explorer
from tocsin.reports.history import History, Spell, read_alert_histories, read_spells
from tocsin.reports.masking import Hidden, mask_situation
from tocsin.reports.provisional import Provisional, ProvisionalDay, describe_day, describe_provisional
from tocsin.reports.rendering import Script, read_script
from tocsin.reports.season_status import build_season_panel
from tocsin.reports.summary import Summary, summarise
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import SeriesDay, Situation
from tocsin.workspace import Workspace

TOTAL_DAYS = 365
ALERT_DAYS = 56
MOST_SPELLS = 10
MOST_NAMES = 20
# Alerts below these have their numbers and reasons, and a link in place of a chart.
MOST_ALERT_CHARTS = 30


@dataclass(frozen=True)
class Figures:
    """Every number of the page, masked. Nothing that puts them into words sees a true count."""

    situation: Situation
    explorer: Explorer
    alert_histories: dict[str, History]


@dataclass(frozen=True)
class Row:
    """A syndrome, with a cell for each region whose feeds know it, and the chart of their total."""

    syndrome: str
    cells: dict[str, SeriesDay]
    chart: TimeChart | None


@dataclass(frozen=True)
class SituationPage:
    summary: Summary
    holiday: str | None
    unsearched: list[str]
    provisional: Provisional
    late_notes: list[str]
    describe_late: Callable[[ProvisionalDay], str]
    clustered: set[tuple[str, str]]
    alerts: list[tuple[AlertCard, TimeChart | None]]
    easing: list[str]
    corrections: list[str]
    seasons: object
    regions: list[str]
    syndromes: list[str]
    rows: list[Row]
    states: list[str]
    spells: list[Spell]
    older_spells: int
    explorer: Explorer
    labels: dict[str, Any]
    script: Script
    smallest_shown: int
    has_hidden_cells: bool


def read_figures(workspace: Workspace, situation: Situation) -> Figures:
    hide_up_to = workspace.settings.hide_up_to.pages
    masked = mask_situation(workspace.db, situation, hide_up_to)
    return Figures(
        replace(masked, alerts=mask_clusters(workspace, situation, masked.alerts, hide_up_to)),
        build_explorer(workspace, situation),
        read_alert_histories(workspace.db, situation, ALERT_DAYS, hide_up_to),
    )


def build_situation_page(workspace: Workspace, figures: Figures, words: Words) -> SituationPage:
    situation, hide_up_to = figures.situation, workspace.settings.hide_up_to.pages
    holidays = list_holidays(
        workspace.profile, situation.date - dt.timedelta(TOTAL_DAYS), situation.date, words.language
    )
    rows = []
    for syndrome in situation.syndromes:
        cells = {region: day for region in situation.regions if (day := situation.series.get((region, syndrome)))}
        total = figures.explorer.histories.get((ALL, syndrome))
        chart = plot_history(total.latest(TOTAL_DAYS), holidays, words) if total else None
        rows.append(Row(syndrome, cells, chart))
    provisional = figures.explorer.provisional
    charts = {
        alert.alert_id: plot_history(
            provisional.mark(figures.alert_histories[alert.alert_id], alert.region, alert.syndrome, alert.age_group),
            holidays,
            words,
        )
        for alert in situation.alerts[:MOST_ALERT_CHARTS]
        if alert.alert_id in figures.alert_histories
    }
    states = {day.state for day in situation.series.values()}
    spells, older_spells = read_spells(workspace.db, situation, words, MOST_SPELLS)
    return SituationPage(
        summary=summarise(situation, words, MOST_NAMES),
        holiday=holidays.get(situation.date),
        unsearched=describe_unsearched(situation, workspace.settings.clusters, words),
        provisional=provisional,
        late_notes=describe_provisional(provisional, words),
        describe_late=partial(describe_day, words=words),
        clustered={
            (region, cluster.syndrome)
            for alert in situation.alerts
            for cluster in alert.clusters
            for region in cluster.regions
        },
        alerts=[(card, charts.get(card.alert.alert_id)) for card in describe_alerts(situation, words)],
        easing=describe_easing(situation, words),
        corrections=describe_corrections(situation, words),
        seasons=build_season_panel(workspace, situation.date, words),
        regions=situation.regions,
        syndromes=situation.syndromes,
        rows=rows,
        states=[state for state in ("alert", "no_alert", "not_assessed", "missing") if state in states],
        spells=spells,
        older_spells=older_spells,
        explorer=figures.explorer,
        labels=label_explorer(figures.explorer, workspace, situation, words),
        script=read_script("tables", "drawing", "map", "pickers"),
        smallest_shown=max(hide_up_to, 2) + 1,
        has_hidden_cells=any(isinstance(day.count, Hidden) for day in situation.series.values()),
    )
