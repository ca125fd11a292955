"""The alerts of one day, ranked, each with its reasons."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace
from types import SimpleNamespace

from tocsin.alerts.folding import Stage
from tocsin.alerts.reasons import Part, main_parts, split_expected
from tocsin.profile import ALL, UNKNOWN
from tocsin.warehouse.database import Database

# The days before an alert that show each part's usual size.
USUAL_DAYS = 56


@dataclass(frozen=True)
class AlertCluster:
    """A cluster that is part of an alert. A condition that it lacks is `all`, or no places.

    Its numbers are for all days from `first_date` on, at the hospitals that could be compared with their own past.
    """

    method: str
    syndrome: str
    place_kind: str
    places: list[str]
    regions: list[str]
    age_group: str
    sex: str
    first_date: dt.date
    count: int
    expected: float
    p_value: float


@dataclass(frozen=True)
class Alert:
    """An alert on one day. The region, syndrome, age group and numbers are those of the series that speaks for it.

    Attributes:
        regions, syndromes: All that are in alarm today. Both are empty on a day without an alarm.
        new_regions: Those that have joined an ongoing alert today.
        ages: Every age group of the region and syndrome.
        main_ages, main_counties: Where most of the excess lies, if it lies in a few.
        hospital: The one hospital that accounts for most of the excess, if one does.
        hospitals: How many hospitals had a visit of the series.
        methods: Each other detector that assessed the series, and whether it alarmed.
        clusters: Those that belong to it today.
        is_cluster: Whether no series speaks for it, but the first of `clusters`, whose numbers it then has.
    """

    alert_id: str
    first_date: dt.date
    stage: Stage
    region: str
    syndrome: str
    age_group: str
    count: int | None
    expected: float | None
    score: float | None
    regions: list[str]
    syndromes: list[str]
    new_regions: list[str]
    ages: list[Part]
    main_ages: list[str]
    main_counties: list[str]
    hospital: str | None
    hospitals: int
    methods: dict[str, bool]
    clusters: list[AlertCluster]
    is_cluster: bool

    @property
    def is_active(self) -> bool:
        return bool(self.regions)

    @property
    def excess(self) -> float | None:
        return None if self.count is None or self.expected is None else self.count - self.expected

    def without_reasons(self) -> "Alert":
        return replace(self, ages=[], main_ages=[], main_counties=[], methods={}, hospital=None, hospitals=0)

    def led_by_cluster(self) -> "Alert":
        """With the numbers of its cluster in place of those of the region and syndrome that it lies in."""
        clusters = sorted(
            self.clusters, key=lambda each: each.syndrome != self.syndrome or self.region not in each.regions
        )
        count, expected = (clusters[0].count, clusters[0].expected) if clusters else (None, None)
        return replace(self.without_reasons(), count=count, expected=expected, clusters=clusters, is_cluster=True)


def read_alerts(db: Database, date: dt.date) -> list[Alert]:
    """Those that still rise come first, and among them the most unusual."""
    rows = db.rows("alerts_on_day", date=date)
    parts: defaultdict[tuple[str, str], list[SimpleNamespace]] = defaultdict(list)
    if any(row.regions and not row.is_cluster for row in rows):
        since = min(row.first_date for row in rows) - dt.timedelta(days=USUAL_DAYS)
        for part in db.rows("alert_parts", date=date, since=since, usual_days=USUAL_DAYS):
            parts[part.alert_id, part.kind].append(part)
    clusters: defaultdict[str, list[AlertCluster]] = defaultdict(list)
    for cluster in map(vars, db.rows("clusters_on_day", date=date) if rows else []):
        alert_id = cluster.pop("alert_id")
        clusters[alert_id].append(AlertCluster(**cluster))
    alerts = []
    for row in rows:
        row.clusters = clusters[row.alert_id]
        alert = _explain(row, *(parts[row.alert_id, kind] for kind in ("age", "county", "hospital")))
        alerts.append(alert.led_by_cluster() if alert.is_cluster else alert)
    return sorted(alerts, key=lambda alert: (not alert.is_active, alert.stage == "past_peak", -(alert.score or 0)))


def _explain(
    row: SimpleNamespace, ages: list[SimpleNamespace], counties: list[SimpleNamespace], hospitals: list[SimpleNamespace]
) -> Alert:
    fields = vars(row)
    expected_by_age, total_expected = fields.pop("expected_by_age"), fields.pop("total_expected")
    # The detector knows best what to expect of an age group, where it has watched one.
    by_age = [
        replace(part, expected=expected_by_age.get(part.name, part.expected)) for part in _split(ages, total_expected)
    ]
    hospital = main_parts(_split(hospitals, row.expected), most=1)
    return Alert(
        **fields,
        ages=by_age,
        main_ages=_names(main_parts(by_age, most=2)) if row.age_group == ALL else [row.age_group],
        main_counties=_names(main_parts(_split(counties, row.expected))),
        hospital=hospital[0].name if hospital else None,
        hospitals=sum(part.count > 0 for part in hospitals),
    )


def _split(parts: list[SimpleNamespace], expected: float | None) -> list[Part]:
    return split_expected(
        {part.name: part.count for part in parts}, {part.name: part.usual for part in parts}, expected or 0
    )


def _names(parts: list[Part]) -> list[str]:
    """An excess that lies in visits of unknown age or county has no place to name."""
    names = [part.name for part in parts]
    return [] if UNKNOWN in names else names
