"""Every syndrome in one line, for the managers' mail."""

from dataclasses import dataclass

from tocsin.profile import ALL, UNKNOWN
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import SeriesDay, Situation

MOST_REGIONS = 3


@dataclass(frozen=True)
class Glance:
    """The numbers are those of all regions together. `notes` are a state and its words, the gravest first."""

    syndrome: str
    count: int | None
    expected: float | None
    notes: list[tuple[str, str]]


def glance_at(situation: Situation, words: Words, most: int) -> list[Glance]:
    """At most `most` syndromes in their usual order. If some must go, those with an alert stay."""
    alerted = {name for alert in situation.alerts for name in alert.syndromes}
    kept = set(sorted(situation.syndromes, key=lambda name: name not in alerted)[:most])
    glances = []
    for syndrome in filter(kept.__contains__, situation.syndromes):
        days = [day for region in situation.regions if (day := situation.series.get((region, syndrome)))]
        total = situation.series.get((ALL, syndrome)) or SeriesDay(ALL, syndrome, "missing", 0)
        expected = total.expected if total.state in ("alert", "no_alert") else None
        glances.append(Glance(words.syndrome(syndrome), total.count, expected, _notes(days, words)))
    return glances


def _notes(days: list[SeriesDay], words: Words) -> list[tuple[str, str]]:
    days = [day for day in days if day.region != UNKNOWN or day.state == "alert"]
    states = {day.state for day in days}
    if len(states) == 1 and states != {"alert"}:
        return [(state, words(f"state.{state}")) for state in states]
    notes = []
    for state in ("alert", "missing", "not_assessed"):
        if regions := [
            words("name.total") if day.region == ALL else words.region(day.region) for day in days if day.state == state
        ]:
            notes.append((state, words(f"glance.{state}", regions=words.listing(regions, MOST_REGIONS))))
    if "no_alert" in states and "alert" not in states:
        notes.append(("no_alert", words("glance.no_alert")))
    return notes
