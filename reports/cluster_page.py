"""The report of `tocsin scan` and `tocsin wsare`."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from tocsin.calendars import list_holidays
from tocsin.clustering.searches import Found, Request
from tocsin.profile import ALL
from tocsin.reports.charts import TimeChart, plot_history
from tocsin.reports.cluster_words import MOST_PLACES, name_people, name_place, name_syndrome, word_reason
from tocsin.reports.history import History
from tocsin.reports.masking import mask_count, mask_estimate
from tocsin.reports.suppression import Hidden, Values, hide_small
from tocsin.reports.wording import Words
from tocsin.studies.clusters.evidence import Cluster

HIDE_UP_TO = 4
CHART_DAYS = 56
MOST_CHARTS = 6
MOST_ROWS = 100
# A cluster stands out if chance alone would give one as strong, in any syndrome, less than once in so many days.
RARE_DAYS = 100


@dataclass(frozen=True)
class Row:
    syndrome: str
    who: str
    period: str
    count: int | None
    expected: float | None
    p_value: str
    recurrence: str
    stands_out: bool
    chart: TimeChart | None


@dataclass(frozen=True)
class ClusterPage:
    """`rows` are the least likely by chance first. `unsearched` says which days and places could not be searched."""

    method: str
    verdict: str
    headline: str
    rows: list[Row]
    other_rows: int
    unsearched: list[str]


def lay_out(request: Request, found: Found, words: Words) -> ClusterPage:
    searches = found.searches
    ranked = sorted(
        ((cluster.p_value * search.tests, search.date, cluster) for search in searches for cluster in search.clusters),
        key=lambda entry: entry[0],
    )
    rare = sum(chance * RARE_DAYS <= 1 for chance, _, _ in ranked)
    rows = [
        _row(request, found, date, cluster, rank < rare, rank < min(max(rare, 1), MOST_CHARTS), words)
        for rank, (_, date, cluster) in enumerate(ranked[:MOST_ROWS])
    ]
    unsearched = [
        words("cluster_page.unsearched", dates=words.listing(dates, MOST_PLACES), reason=word_reason(reason, words))
        for reason in dict.fromkeys(search.reason for search in searches if search.reason)
        if (dates := [str(search.date) for search in searches if search.reason == reason])
    ]
    if unseen := searches[-1].unseen_places:
        unsearched.append(words("cluster.unseen", places=words.listing(_name_places(request, unseen, words))))
    verdict = "alert" if rare else "partly_assessed" if unsearched else "no_alert"
    headline = words(f"cluster_page.{verdict}", n=rare, period=words.period(searches[0].date, searches[-1].date))
    return ClusterPage(request.method, verdict, headline, rows, len(ranked) - len(rows), unsearched)


def _row(
    request: Request, found: Found, date: dt.date, cluster: Cluster, stands_out: bool, has_chart: bool, words: Words
) -> Row:
    where = words.listing(_name_places(request, cluster.places, words), MOST_PLACES) or words.region(ALL)
    who = name_people(where, cluster.age_group or ALL, cluster.sex or ALL, words)
    # To say where a few visits lie is to describe the patients.
    is_small = cluster.count <= HIDE_UP_TO
    days = 1 / cluster.p_value
    unit, number = ("days", days) if days < 730 else ("years", days / 365.25) if days < 365_250 else ("ages", 1000)
    return Row(
        syndrome=name_syndrome(cluster.syndrome or ALL, words),
        who=words("name.hidden") if is_small else who,
        period=words.period(date - dt.timedelta(cluster.days - 1), date),
        count=_mask_total(found, date, cluster),
        expected=mask_estimate(cluster.expected, HIDE_UP_TO),
        p_value=f"{cluster.p_value:.2g}" if cluster.p_value >= 0.0001 else "<0.0001",
        recurrence=words(f"cluster_page.{unit}", n=round(number)),
        stands_out=stands_out,
        chart=_chart(request, found, date, cluster, words) if has_chart and not is_small else None,
    )


def _name_places(request: Request, places: list[str], words: Words) -> list[str]:
    names = {name: hospital.name for name, hospital in request.register.hospitals.items()}
    return [
        words.hospital(name, names.get(name)) if request.by == "hospital" else name_place(name, words)
        for name in places
    ]


def _follow(found: Found, date: dt.date, cluster: Cluster, days: int) -> Values:
    chosen = {axis: [name] for axis in ("syndrome", "age_group", "sex") if (name := getattr(cluster, axis))}
    dates = [date - dt.timedelta(ago) for ago in reversed(range(days))]
    return found.cells.follow(chosen | {"place": cluster.places}, dates)


def _mask_total(found: Found, date: dt.date, cluster: Cluster) -> int | None:
    """As unsure as the sum of the days in its chart, so that it gives none of them away."""
    counts = _follow(found, date, cluster, cluster.days)
    days = hide_small(counts, HIDE_UP_TO)
    low, high = (cluster.count + int(np.nansum(end - counts)) for end in (days.low, days.high))
    if cluster.count <= HIDE_UP_TO or low == high:
        return mask_count(cluster.count, HIDE_UP_TO)
    return Hidden(max(low, 1), high)


def _chart(request: Request, found: Found, date: dt.date, cluster: Cluster, words: Words) -> TimeChart:
    counts, nothing = _follow(found, date, cluster, CHART_DAYS), np.full(CHART_DAYS, np.nan)
    history = History(date, counts, nothing, nothing, np.arange(CHART_DAYS) >= CHART_DAYS - cluster.days)
    holidays = list_holidays(request.profile, history.date(0), date, words.language)
    return plot_history(history.masked(hide_small(counts, HIDE_UP_TO), HIDE_UP_TO), holidays, words)
