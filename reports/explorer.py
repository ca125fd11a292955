"""The numbers that the situation page carries for its script. All are masked, and the script only adds them up.

A column is a list with a number for each day, oldest first and -1 for none, or one number if every day is alike. A
count is two columns: `low`, and `spread` up to the highest that it may be. `late` has each provisional
day, with its nowcast and the two ends of its interval if it has them.
"""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tocsin.intake.weeks import load_week_rule
from tocsin.profile import UNKNOWN
from tocsin.reports.alerts import FULL_COVERAGE
from tocsin.reports.breakdowns import Breakdown, read_breakdowns
from tocsin.reports.county_map import CountyMap, load_map
from tocsin.reports.history import FEWEST_DAYS, History, read_histories
from tocsin.reports.masking import BASELINE_DAYS, MaskedCounts, read_masked, would_tell
from tocsin.reports.provisional import Provisional, read_provisional
from tocsin.reports.rendering import as_json
from tocsin.reports.suppression import Ranges, Values
from tocsin.studies.nowcast.arrivals import RECENT_DAYS
from tocsin.warehouse.nowcasts import discount_coverage
from tocsin.warehouse.situation import Situation
from tocsin.workspace import Workspace

MOST_DAYS = 4 * 364
# Many series get fewer days each, so that the page stays small.
MOST_SERIES_DAYS = 100_000
BREAKDOWN_DAYS = 364
DAILY_BREAKDOWN_DAYS = 91
STRIP_DAYS = 364
STATES = ("missing", "not_assessed", "no_alert", "alert")


@dataclass(frozen=True)
class Explorer:
    """`data` holds no words, and so serves every language. `histories` are the masked series that it was made from."""

    data: dict[str, Any]
    histories: dict[tuple[str, str], History]
    parts: dict[str, list[str]]
    map: CountyMap
    first: dt.date
    week_system: str
    provisional: Provisional

    @cached_property
    def json(self) -> str:
        return as_json(self.data)


def build_explorer(workspace: Workspace, situation: Situation) -> Explorer:
    db, date, hide_up_to = workspace.db, situation.date, workspace.settings.hide_up_to.pages
    room = max(DAILY_BREAKDOWN_DAYS, MOST_SERIES_DAYS // max(len(situation.series), 1))
    days = max(FEWEST_DAYS, min(db.row("report_names", date=date).days, MOST_DAYS, room))
    masked = read_masked(db, situation, days + BASELINE_DAYS, hide_up_to)
    provisional = read_provisional(db, date, masked, hide_up_to)
    histories = {
        key: provisional.mark(history.masked(masked.series(*key), hide_up_to), *key)
        for key, history in read_histories(db, situation, days).items()
    }
    dates = [date - dt.timedelta(ago) for ago in reversed(range(days))]
    rule = load_week_rule(workspace.profile)
    labels = [rule.label(day) for day in dates]
    week_starts = [at for at, label in enumerate(labels) if not at or label != labels[at - 1]]
    # Breakdowns are by week from the first of these days, and by day from the second.
    weekly_from, daily_from = (
        max(at for at in week_starts if at <= max(days - back, 0))
        for back in (min(BREAKDOWN_DAYS, room // 3), min(DAILY_BREAKDOWN_DAYS, room // 8))
    )
    starts = [at for at in week_starts if weekly_from <= at < daily_from] + list(range(daily_from, days))
    breakdowns = read_breakdowns(workspace, date, masked, days - weekly_from)
    coverage = _read_coverage(workspace, situation, days)
    strips = _read_strips(workspace, situation, masked, min(days, STRIP_DAYS, room // 3))
    visits: list[dict[str, Any]] = []
    series = {}
    for (region, syndrome), history in histories.items():
        at = masked.syndromes.index(syndrome), masked.regions.index(region)
        if (own_visits := _pack_ranges(masked.visits[at][-days:])) not in visits:
            visits.append(own_visits)
        states = _states(history, coverage[region] >= workspace.settings.feeds.min_coverage)
        states[-1] = STATES.index(situation.series[region, syndrome].state)
        series[f"{at[0]}-{at[1]}"] = {
            **_pack_ranges(masked.counts[at][-days:]),
            "visits": visits.index(own_visits),
            "expected": _pack(history.expected),
            "upper": _pack(history.upper),
            "state": _pack(states),
            "late": {(day - dates[0]).days: late.estimate for day, late in provisional.of(region, syndrome).items()},
            "strip": strips[region, syndrome],
            "parts": {kind: _pack_parts(breakdown, *at, starts) for kind, breakdown in breakdowns.items()},
        }
    county_map = load_map(workspace, situation.regions)
    places = situation.regions if county_map.kind == "region" else breakdowns.get("county", Breakdown([], [])).parts
    data = {
        "first": dates[0].isoformat(),
        "days": days,
        "states": STATES,
        "hideUpTo": hide_up_to,
        "fullCoverage": round(100 * FULL_COVERAGE),
        "weeks": [[at, labels[at]] for at in week_starts],
        "partStarts": starts,
        "dailyFrom": daily_from,
        "coverage": [_pack(np.round(100 * coverage[region])) for region in situation.regions],
        "visits": visits,
        "series": series,
        "map": _pack_map(county_map, places, workspace, situation),
    }
    parts = {kind: breakdown.parts for kind, breakdown in breakdowns.items()}
    return Explorer(data, histories, parts, county_map, dates[0], rule.system, provisional)


def _pack(values: Values) -> list[float] | float:
    numbers = np.where(np.isnan(values), -1, np.maximum(values, 0))
    listed: list[float] = (numbers if (numbers % 1).any() else numbers.astype(np.int64)).tolist()
    return listed[0] if (numbers == numbers[0]).all() else listed


def _pack_ranges(ranges: Ranges) -> dict[str, Any]:
    return {"low": _pack(ranges.low), "spread": _pack(np.nan_to_num(ranges.high - ranges.low))}


def _pack_parts(breakdown: Breakdown, row: int, column: int, starts: list[int]) -> dict[int, dict[str, Any]]:
    """By each part's place. A week is the sum of its masked days, so it cannot be set against an older page's days."""
    table, edges = breakdown.tables[row][column], np.array(starts) - starts[0]
    days = np.add.reduceat(np.isfinite(table.low).astype(float), edges)
    low, high = (np.where(days, np.add.reduceat(np.nan_to_num(end), edges), np.nan) for end in (table.low, table.high))
    weeks = int((np.diff(edges) > 1).sum())
    return {
        part: {**_pack_ranges(Ranges(low[:, part], high[:, part])), "days": _pack(days[: weeks + 1, part])}
        for part, name in enumerate(breakdown.parts)
        if days[:, part].any() and (name != UNKNOWN or np.nansum(high[:, part]))
    }


def _states(history: History, has_enough: NDArray[np.bool_]) -> Values:
    is_assessed = np.logical_and(has_enough, history.is_assessed if history.is_assessed is not None else False)
    return np.select([np.isnan(history.counts), history.is_alert, is_assessed], [0.0, 3.0, 2.0], 1.0)


def _read_coverage(workspace: Workspace, situation: Situation, days: int) -> dict[str, Values]:
    rows = workspace.db.frame("report_coverage", date=situation.date, days=days)
    coverage = {region: np.ones(days) for region in situation.regions}
    for region, values in coverage.items():
        own = rows[rows["region"] == region]
        values[own["day"].to_numpy(int)] = own["coverage"]
        values[-1] = situation.coverage.get(region, values[-1])
    for ago in range(1, RECENT_DAYS):
        heard = {region: values[-1 - ago] for region, values in coverage.items()}
        for region, share in discount_coverage(workspace.db, situation.date - dt.timedelta(ago), heard).items():
            coverage[region][-1 - ago] = share
    return coverage


def _read_strips(
    workspace: Workspace, situation: Situation, masked: MaskedCounts, days: int
) -> dict[tuple[str, str], dict[str, str]]:
    """For each series and detector, a letter a day: A for an alarm, . for none, ? not assessed, and h for hidden."""
    strips: defaultdict[tuple[str, str], dict[str, str]] = defaultdict(dict)
    is_telling = {
        key: would_tell(masked.series(*key), workspace.settings.hide_up_to.pages)[-days:] for key in situation.series
    }
    for row in workspace.db.frame("report_strip", date=situation.date, days=days).to_dict("records"):
        if (key := (row["region"], row["syndrome"])) in is_telling:
            letters = np.full(days, "?")
            letters[days - 1 - row["days_ago"]] = np.array([".", "A", "?"])[row["verdicts"]]
            letters[is_telling[key]] = "h"
            strips[key][row["method"]] = "".join(letters.tolist())
    return strips


def _pack_map(county_map: CountyMap, places: list[str], workspace: Workspace, situation: Situation) -> dict[str, Any]:
    """Shapes by their places' positions, with the position of each one's region."""
    homes = workspace.profile.county_regions
    shapes = [
        {"part": at, "region": situation.regions.index(home) if home in situation.regions else -1, "shape": shape}
        for at, name in enumerate(places)
        if (shape := county_map.paths.get(name) or county_map.tiles.get(name))
        for home in [homes.get(name, name)]
    ]
    return {"kind": county_map.kind, "width": county_map.width, "height": county_map.height, "shapes": shapes}
