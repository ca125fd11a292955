"""The state of each season, for the managers' mail and the situation page.

Sentences hold no observed count. The page draws only the total of all regions, from its days as they are masked.
"""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np

from tocsin.intake.weeks import load_week_rule
from tocsin.profile import ALL, UNKNOWN, Profile, fold
from tocsin.reports.audience import Audience
from tocsin.reports.masking import Hidden, add_up, mask_count, mask_estimate
from tocsin.reports.week_charts import Plot, highest_of, plot_weeks
from tocsin.reports.wording import Words
from tocsin.studies.seasonal.assessment import TRAINING_WEEKS
from tocsin.studies.seasonal.intensity import LEVELS
from tocsin.warehouse.season_states import SeriesSeason, read_seasons
from tocsin.workspace import Workspace

CHART_WEEKS = 60
# A week with less than this part of the usual feeds says so.
_FULL_COVERAGE = 0.95
_BADGES = {
    "epidemic": "alert",
    "eased": "raised",
    "in_season": "raised",
    "not_assessed": "not_assessed",
    "training": "not_assessed",
}


@dataclass(frozen=True)
class Cell:
    badge: str
    state: str
    intensity: str


@dataclass(frozen=True)
class SeasonPanel:
    """`rows` has each syndrome's cell for each of `regions`. Without rows, `sentences` say what is needed."""

    week: str
    sentences: list[str]
    regions: list[str]
    rows: dict[str, dict[str, Cell]]
    charts: dict[str, Plot]

    @property
    def kinds(self) -> list[str]:
        return list(dict.fromkeys(kind for chart in self.charts.values() for kind in chart.kinds))


def describe_seasons(audience: Audience, kind: str) -> list[str]:
    """The most pressing first. Only the weekly mail gives forecasts, or says that the history is too short."""
    space = audience.workspace
    seasons = read_seasons(space.db, audience.date, None if audience.region == ALL else audience.region)
    teller = _Teller(space.profile, audience.date, audience.words, audience.hide_up_to)
    return teller.tell(seasons, audience.region, is_full=kind == "weekly")


def build_season_panel(workspace: Workspace, date: dt.date, words: Words) -> SeasonPanel | None:
    profile, hide_up_to = workspace.profile, workspace.settings.hide_up_to.pages
    seasons = [season for season in read_seasons(workspace.db, date) if fold(season.region) != UNKNOWN]
    if not seasons:
        return None
    teller = _Teller(profile, date, words, hide_up_to)
    seasons = teller.in_order(seasons)
    ready = {season.syndrome for season in seasons if season.state != "training"}
    rows: dict[str, dict[str, Cell]] = {}
    for season in (season for season in seasons if season.syndrome in ready):
        level = season.latest.intensity
        cell = Cell(
            _BADGES.get(season.state, "no_alert"),
            words("season_state.begun" if season.is_first_week else f"season_state.{season.state}"),
            words("season.intensity", level=words(f"intensity.{level}")) if level else "",
        )
        rows.setdefault(season.syndrome, {})[season.region] = cell
    found = {season.region for season in seasons}
    first = seasons[0].latest.date
    return SeasonPanel(
        week=words("format.aside", text=teller.rule.label(first), aside=words.period(first, first + dt.timedelta(6))),
        sentences=teller.tell(seasons, ALL, is_full=True),
        regions=[region for region in dict.fromkeys([ALL, *profile.regions, *sorted(found)]) if region in found],
        rows=rows,
        charts={s.syndrome: plot for s in seasons if s.region == ALL and (plot := _plot(s, hide_up_to, words))},
    )


class _Teller:
    """Puts seasons into sentences. Each names its week, since a short mail may keep only some."""

    def __init__(self, profile: Profile, date: dt.date, words: Words, hide_up_to: int) -> None:
        self.rule = load_week_rule(profile)
        self._profile, self._date, self._words, self._hide_up_to = profile, date, words, hide_up_to

    def in_order(self, seasons: list[SeriesSeason]) -> list[SeriesSeason]:
        ranks = {name: at for at, name in enumerate(self._profile.syndromes)}
        return sorted(seasons, key=lambda season: ranks.get(season.syndrome, len(ranks)))

    def tell(self, seasons: list[SeriesSeason], region: str, is_full: bool) -> list[str]:
        own = [season for season in self.in_order(seasons) if season.region == region]
        if not own:
            return []
        words, first = self._words, own[0].latest.date
        young = [season for season in own if season.state == "training"]
        needed = min((season.latest.weeks_needed for season in young), default=0)
        if len(young) == len(own):
            return [words("season.too_short", total=TRAINING_WEEKS, n=needed)] if is_full else []
        sentences = list(self._sentences(own, [season for season in seasons if season.region != region], is_full))
        if (self._date - first).days >= 13:
            sentences.insert(0, words("season.stale", week=self.rule.label(first), date=first + dt.timedelta(6)))
        if young and is_full:
            sentences.append(words("season.young", syndromes=self._names(young), n=needed))
        return sentences

    def _sentences(self, own: list[SeriesSeason], parts: list[SeriesSeason], is_full: bool) -> Iterator[str]:
        words, week = self._words, self.rule.label(own[0].latest.date)

        def those(state: str) -> list[SeriesSeason]:
            return [season for season in own if season.state == state]

        for season in sorted(those("epidemic"), key=lambda s: -(None, *LEVELS).index(s.latest.intensity)):
            yield self._about(season, is_full)
        for season in those("not_assessed"):
            if season.assessed and (last := season.assessed[-1]).is_epidemic:
                name = words.syndrome(season.syndrome)
                yield words("season.unresolved", syndrome=name, week=week, last=self.rule.label(last.date))
        local = [
            words("format.aside", text=words.syndrome(season.syndrome), aside=words.listing(places, 3))
            for season in own
            if season.state != "epidemic" and (places := self._places(season.syndrome, parts))
        ]
        if local:
            yield words("season.local", week=week, items=words.listing(local, 4))
        for reason in ("incomplete", "no_baseline"):
            if lacking := [season for season in own if season.latest.reason == reason]:
                yield words(f"season.{reason}", week=week, syndromes=self._names(lacking))
        yield from (self._about(season, is_full) for season in those("eased"))
        if is_full:
            yield from (self._about(season, is_full) for season in those("in_season"))
        elif in_season := those("in_season"):
            yield words("season.in_season_brief", week=week, syndromes=self._names(in_season, with_intensity=True))
        if quiet := those("no_epidemic"):
            is_all = len(quiet) == len(own) > 1 and all(each.state != "epidemic" for each in parts)
            yield words("season.all_quiet" if is_all else "season.quiet", week=week, syndromes=self._names(quiet))

    def _places(self, syndrome: str, parts: list[SeriesSeason]) -> list[str]:
        """Among so many series, one passes its threshold by chance in most weeks. So these wait for a second week."""
        found = (each for each in parts if each.syndrome == syndrome and fold(each.region) != UNKNOWN)
        return [
            self._words.region(each.region) for each in found if each.state == "epidemic" and not each.is_first_week
        ]

    def _names(self, seasons: list[SeriesSeason], with_intensity: bool = False) -> str:
        words, names = self._words, []
        for season in seasons:
            name, level = words.syndrome(season.syndrome), season.latest.intensity
            aside = words("season.intensity", level=words(f"intensity.{level}")) if with_intensity and level else ""
            names.append(words("format.aside", text=name, aside=aside) if aside else name)
        return words.listing(names, 4)

    def _about(self, season: SeriesSeason, with_forecast: bool) -> str:
        words, latest, start = self._words, season.latest, season.epidemic_start
        key = "begun" if season.is_first_week else season.state
        weeks = {"week": self.rule.label(latest.date), "start": self.rule.label(start or latest.date)}
        parts = [words(f"season.{key}", syndrome=words.syndrome(season.syndrome), **weeks)]
        if latest.intensity:
            parts.append(words("season.graded", level=words(f"intensity.{latest.intensity}")))
        if latest.coverage < _FULL_COVERAGE:
            parts.append(words("season.partly_heard", share=words.percent(latest.coverage)))
        if with_forecast and season.forecasts:
            ends = {"next": season.forecasts[0], "last": season.forecasts[-1]}
            parts.append(words("season.forecast", **{name: self._forecast(row) for name, row in ends.items()}))
        return words("season.joint").join(parts)

    def _forecast(self, row: SimpleNamespace) -> str:
        numbers = {name: _round(getattr(row, name), self._hide_up_to) for name in ("forecast", "lower", "upper")}
        week = self.rule.label(row.date)
        return self._words("season.forecast_week", week=week, **{k: self._words.number(v) for k, v in numbers.items()})


def _round(estimate: float, hide_up_to: int) -> float | None:
    """To two figures, which is all that a forecast is good for."""
    masked = mask_estimate(estimate, hide_up_to)
    return masked if isinstance(masked, Hidden) else round(float(f"{estimate:.2g}"))


def _plot(season: SeriesSeason, hide_up_to: int, words: Words) -> Plot | None:
    """A week with hidden days is drawn at the middle of all that it may be, and a small estimate likewise.

    If most weeks are that vague, their middles would mislead, and there is no chart.
    """

    def middle(value: float | None) -> float:
        return (value.low + value.high) / 2 if isinstance(value, Hidden) else np.nan if value is None else value

    weeks = season.weeks[-CHART_WEEKS:]
    shown = [
        add_up(mask_count(day, hide_up_to) or 0 for day in week.day_counts) if week.day_counts else None
        for week in weeks
    ]
    vague = sum(isinstance(count, Hidden) and count.high > 2 * count.low for count in shown)
    if not season.assessed or 2 * vague > len(weeks):
        return None
    counts = np.array([middle(count) for count in shown], dtype=float)
    expected, upper, forecast, low, high = (
        np.array([middle(mask_estimate(getattr(row, name), hide_up_to)) for row in rows], dtype=float)
        for rows, names in ((weeks, ("expected", "upper")), (season.forecasts, ("forecast", "lower", "upper")))
        for name in names
    )
    highest = highest_of(counts, expected, upper[-1:], forecast)
    plot = plot_weeks(weeks[0].date, len(weeks) + len(forecast), highest, words, most_ticks=4)
    plot.shade("gap", np.isnan(counts))
    plot.band("band", expected, upper)
    plot.line("upper", upper)
    plot.line("expected", expected)
    plot.line("counts", counts[:-1] if season.latest.is_provisional else counts)
    if len(forecast):
        plot.band("fan", np.r_[counts[-1], low], np.r_[counts[-1], high], len(weeks) - 1)
        plot.line("forecast", np.r_[counts[-1], forecast], len(weeks) - 1)
    above = {at: f"{week.date}: {words.number(shown[at])}" for at, week in enumerate(weeks) if week.is_epidemic}
    plot.mark("above", counts, above)
    return plot
