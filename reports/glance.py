"""Every syndrome in one line, for the managers' mail."""

from dataclasses import dataclass

from tocsin.alerts.trends import NOT_ASSESSED, Course
from tocsin.profile import ALL, UNKNOWN
from tocsin.reports.provisional import Provisional, describe_day
from tocsin.reports.wording import Words
from tocsin.warehouse.situation import SeriesDay, Situation

MOST_REGIONS = 3


@dataclass(frozen=True)
class Glance:
    """`aside` and `late` stand under the count. `notes` are a state and its words, the gravest first; calm has none."""

    syndrome: str
    count: str
    aside: str
    course: Course
    notes: list[tuple[str, str]]
    late: str = ""

    @property
    def is_alerted(self) -> bool:
        return any(state == "alert" for state, _ in self.notes)

    @property
    def weight(self) -> tuple[bool, bool]:
        """If some lines must go, the heaviest stay."""
        return self.is_alerted, "up" in (self.course.trend, self.course.level)


def glance_at_day(
    situation: Situation, courses: dict[str, Course], provisional: Provisional, words: Words
) -> list[Glance]:
    """The numbers are those of the situation's first region, which is the total unless it has been narrowed."""
    scope, glances = situation.regions[0], []
    for syndrome in situation.syndromes:
        days = [day for region in situation.regions if (day := situation.series.get((region, syndrome)))]
        total = situation.series.get((scope, syndrome)) or SeriesDay(scope, syndrome, "missing", 0)
        is_judged = total.state in ("alert", "no_alert") and total.expected is not None
        aside = words("mail_glance.expected", expected=words.number(total.expected)) if is_judged else ""
        course = courses.get(syndrome, Course())
        late = describe_day(provisional.of(scope, syndrome).get(situation.date), words)
        count = words.number(total.count)
        glances.append(Glance(words.syndrome(syndrome), count, aside, course, _notes(days, words), late))
    return glances


def describe_courses(glances: list[Glance], words: Words, most_names: int) -> list[str]:
    """A sentence on the syndromes that rise, and one on those that fall and are in no alert."""
    told = [glance for glance in glances if glance.course.trend == "up" or not glance.is_alerted]
    return [
        words(f"mail_key.{way}", syndromes=words.listing(names, most_names))
        for way in ("up", "down")
        if (names := [glance.syndrome for glance in told if glance.course.trend == way])
    ]


def explain_courses(glances: list[Glance], words: Words) -> str:
    """Why some trends or levels are not assessed, if any."""
    made = {judgement for glance in glances for judgement in (glance.course.trend, glance.course.level)}
    reasons = [words(f"mail_unjudged.{reason}") for reason in NOT_ASSESSED if reason in made]
    return words("mail_glance.unjudged", reasons=words("format.semicolon").join(reasons)) if reasons else ""


def _notes(days: list[SeriesDay], words: Words) -> list[tuple[str, str]]:
    days = [day for day in days if day.region != UNKNOWN or day.state == "alert"]
    states = {day.state for day in days}
    if len(days) == 1 or (len(states) == 1 and states != {"alert"}):
        return [(state, words(f"state.{state}")) for state in states - {"no_alert"}]
    notes = []
    for state in ("alert", "missing", "not_assessed"):
        regions = [day.region for day in days if day.state == state]
        if names := [words("name.total") if name == ALL else words.region(name) for name in regions]:
            notes.append((state, words(f"mail_glance.{state}", regions=words.listing(names, MOST_REGIONS))))
    return notes
