"""Adds each series' coverage to the warehouse's panels: as stored where it still holds, else from the cells."""

import datetime as dt
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tocsin.detectors.coverage import WINDOW_DAYS, Sources, measure_coverage
from tocsin.detectors.panel import Dates, Flags, Floats, Indices
from tocsin.profile import ALL
from tocsin.series_sets import SeriesSet
from tocsin.warehouse.database import Database

_MEASURES = ("coverage", "set_aside", "level")
# Bounds the memory of a backfill.
_DAYS_AT_ONCE = 250


def add_coverage(db: Database, sets: list[SeriesSet], first: dt.date) -> tuple[list[SeriesSet], pd.DataFrame]:
    """The sets with their coverage, worked out anew from `first` on, and the rows that `core_coverage` then lacks."""
    if not sets:
        return [], pd.DataFrame()
    keys = pd.concat([each.keys for each in sets], ignore_index=True)
    has_count = np.concatenate([~np.isnan(each.panel.counts) for each in sets])
    columns = np.flatnonzero(has_count.any(axis=0))
    dates, has_count = sets[0].panel.dates[columns], has_count[:, columns]
    measures, known = _read_stored(db, keys, dates, first)
    coded = {row.syndrome for row in db.rows("coded_syndromes")}
    hashed = pd.DataFrame({name: _hashes(db, keys[name].tolist()) for name in ("region", "age_group")})
    all_ages = _hashes(db, [ALL])
    for start in range(known, len(dates), _DAYS_AT_ONCE):
        span = slice(max(start - WINDOW_DAYS, 0), start + _DAYS_AT_ONCE)
        limits = {"first": dates[span][0].item(), "last": dates[span][-1].item()}
        visits = db.frame("coverage_visits", **limits)
        for syndrome, rows in keys.groupby("syndrome").indices.items():
            cells = db.frame("coverage_cells", syndrome=syndrome, **limits)
            sent = visits if syndrome in coded else visits[:0]
            levels = measures[2, rows, span.start : start]
            ages = pd.Index(np.concatenate([all_ages, hashed["age_group"].iloc[rows], cells["age_group"]])).unique()
            found = _measure(hashed.iloc[rows], ages, has_count[rows, span], levels, dates[span], sent, cells)
            measures[:, rows, start : span.stop] = found[:, :, start - span.start :]

    series, at = np.nonzero(has_count[:, known:])
    fresh = keys.astype("category").iloc[series].assign(date=dates[at + known])
    fresh = fresh.assign(**dict(zip(_MEASURES, measures[:, series, at + known], strict=True)))
    covered = []
    for each, part in zip(sets, np.split(measures[:2], [len(sets[0].keys)], axis=1), strict=False):
        coverage, set_aside = both = np.zeros((2, *each.panel.counts.shape))
        both[:, :, columns] = part
        covered.append(replace(each, panel=replace(each.panel, coverage=coverage, set_aside=set_aside)))
    return covered, fresh.sort_values("date", kind="stable")


def _read_stored(db: Database, keys: pd.DataFrame, dates: Dates, first: dt.date) -> tuple[Floats, int]:
    """3×S×T measures, and how many days of them were stored."""
    with_ages = bool((keys["age_group"] != "all").any())
    stored = db.frame("coverage_stored", first=first, last=dates[-1].item(), with_ages=with_ages)
    days = dates.astype(np.intp)
    measures, known = np.zeros((3, len(keys), len(days))), 0
    for row in keys.reset_index().merge(stored).to_dict("records"):
        at = np.searchsorted(days, row["days"])
        measures[:, row["index"], at] = [row[name] for name in _MEASURES]
        known = max(known, int(at.max()) + 1)
    return measures, known


def _measure(
    keys: pd.DataFrame,
    ages: pd.Index,
    has_count: Flags,
    levels: Floats,
    dates: Dates,
    visits: pd.DataFrame,
    cells: pd.DataFrame,
) -> Floats:
    """3×S×T measures of one syndrome's series, of whose first days the levels are known. `ages` starts with all."""
    days = pd.Index(dates.astype(np.intp))
    visits, cells = (rows[rows["day"].isin(days)] for rows in (visits, cells))
    measures = np.zeros((3, *has_count.shape))
    if visits.empty and cells.empty:
        return measures
    regions, sources = _lay_out(visits, cells, days, ages)
    region, age = regions.get_indexer(pd.Index(keys["region"])), ages.get_indexer(pd.Index(keys["age_group"]))
    has_source = region >= 0
    region, age = region[has_source], age[has_source]

    def on_grid(values: Floats | Flags) -> Floats:
        grid = np.zeros((values.shape[1], len(regions), len(ages)))
        grid[:, region, age] = values[has_source].T
        return grid

    # A day on which a series has no count teaches nothing about its sources.
    sources.shares[...] *= on_grid(has_count)[:, sources.regions]
    measures[:, has_source] = measure_coverage(sources, on_grid(levels))[:, :, region, age].transpose(0, 2, 1)
    return measures


def _hashes(db: Database, names: list[str]) -> NDArray[np.uint64]:
    return db.arrays("name_hashes", names=names)["hash"]


def _lay_out(visits: pd.DataFrame, cells: pd.DataFrame, days: pd.Index, ages: pd.Index) -> tuple[pd.Index, Sources]:
    (region, regions), (source, names) = (
        pd.factorize(np.concatenate([visits[name], cells[name]])) for name in ("region", "source")
    )
    pairs, pair = np.unique(region * len(names) + source, return_inverse=True)
    counts, shares = np.zeros((2, len(days), len(pairs), len(ages)))
    volumes = np.zeros((len(days), len(pairs)))

    # A hospital that sent visits speaks for every region, also where it had no patient that day.
    day: Indices = days.get_indexer(pd.Index(visits["day"]))
    volumes[day, pair[: len(visits)]] = visits["volume"]
    sent = np.zeros((2, len(days), len(names)))
    np.maximum.at(sent[0], (day, source[: len(visits)]), visits["share"].to_numpy(float))
    np.maximum.at(sent[1], (day, source[: len(visits)]), (visits["share"] * visits["has_ages"]).to_numpy(float))
    shares[:, :, 0], shares[:, :, 1:] = sent[0][:, pairs % len(names)], sent[1][:, pairs % len(names), None]

    # A count feed speaks only for the cells that it gives.
    day, pair = days.get_indexer(pd.Index(cells["day"])), pair[len(visits) :]
    age = ages.get_indexer(pd.Index(cells["age_group"]))
    counts[day, pair, age] = cells["count"]
    counts[:, :, 0] = counts.sum(axis=2)
    is_given = cells["share"].notna().to_numpy()
    day, pair, age = day[is_given], pair[is_given], age[is_given]
    shares[day, pair, age] = shares[day, pair, 0] = cells["share"][is_given]
    volumes[day, pair] = 1
    return pd.Index(regions), Sources(pairs // len(names), counts, shares, volumes)
