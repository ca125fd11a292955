"""What a hospital is told of its own feed, on its page and in its notes. All hospitals are read at once."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass
from types import SimpleNamespace

from tocsin.reports.findings import RuleFindings, select_by_hospital, word_findings
from tocsin.reports.hospital_peers import DAYS, Standing, read_standings
from tocsin.reports.wording import Words
from tocsin.workspace import Workspace

NOT_DUE = "not_due"
_VERDICTS = {
    "ok": "accepted",
    "partial": "warnings",
    "empty": "rejected",
    "rejected": "rejected",
    "missing": "not_received",
    NOT_DUE: NOT_DUE,
}


@dataclass(frozen=True)
class Day:
    """A day of a hospital's feed. `expected` is its usual visits on that weekday."""

    date: dt.date
    status: str = NOT_DUE
    visits: int | None = None
    expected: float | None = None


@dataclass(frozen=True)
class Balance:
    received: int
    counted: int
    quarantined: int

    @property
    def superseded(self) -> int:
        return self.received - self.counted - self.quarantined


@dataclass(frozen=True)
class Feedback:
    """`days` end on the report's day. `period` is the last of them, which `balance` and `findings` cover."""

    name: str
    days: list[Day]
    period: list[Day]
    day_balance: Balance
    balance: Balance
    has_balance: bool  # not once retention has purged rows of the period
    findings: list[RuleFindings]
    first_seen: dict[str, dt.date]
    standing: Standing
    contact: str

    @property
    def today(self) -> Day:
        return self.days[-1]

    @property
    def problems(self) -> list[RuleFindings]:
        return [group for group in self.findings if not group.waiver]

    @property
    def waived(self) -> list[RuleFindings]:
        return [group for group in self.findings if group.waiver]

    @property
    def wanted(self) -> list[Day]:
        """The days of the period that should be sent again."""
        return [day for day in self.period if day.status not in ("ok", NOT_DUE)]

    @property
    def verdict(self) -> str:
        has_fault = any(group.severity != "info" and group.last_seen == self.today.date for group in self.problems)
        return "warnings" if self.today.status == "ok" and has_fault else _VERDICTS[self.today.status]

    @property
    def needs_action(self) -> bool:
        return bool(self.wanted) or any(group.severity != "info" for group in self.problems)

    def messages(self, words: Words) -> list[str]:
        """What stands behind the verdict, and what is left to do."""
        today, to_fix = self.today, sum(group.severity != "info" for group in self.problems)
        messages = [words(f"hospital_status.{today.status}", date=today.date)]
        if today.visits is not None and today.expected is not None:
            messages.append(words("hospital.volume_today", visits=today.visits, expected=words.number(today.expected)))
        if self.wanted:
            messages.append(words("hospital.still_wanted", n=len(self.wanted), days=len(self.period)))
        if to_fix:
            messages.append(words("hospital.to_fix", n=to_fix))
        if short := [words(f"hospital_measure.{each.name}") for each in self.standing.measures if not each.is_met]:
            messages.append(words("hospital.under_target", measures=words("format.semicolon").join(short)))
        return messages if short or self.needs_action else [*messages, words("hospital.nothing_to_do")]

    def facts(self, group: RuleFindings, words: Words) -> str:
        """How often a rule was broken, to what effect, and since when."""
        first_seen = words("hospital.first_seen", date=self.first_seen[group.rule])
        return " · ".join([words("findings.count", n=group.findings), words(f"effect.{group.effect}"), first_seen])

    def steps(self, words: Words) -> list[str]:
        """How to resend."""
        dates = words.listing([str(day.date) for day in self.wanted], len(self.wanted))
        mend = [words("hospital.step_mend")] if self.problems else []
        wanted = [words("hospital.step_wanted", dates=dates)] if self.wanted else []
        return [*mend, *wanted, words("hospital.step_send")]

    def peers_remark(self, words: Words) -> str:
        measures = self.standing.measures
        peers = "level" if self.standing.is_by_level else "all"
        peers = peers if any(measure.peers is not None for measure in measures) else "none"
        return words("hospital.measures_note", n=len(self.days), peers=words(f"hospital.peers_{peers}"))


class Ledger:
    """Every hospital's feed up to `date`, with findings and row balance for the last `days` days.

    `findings`, from `select_by_hospital`, may stand in for all of those days'.
    """

    def __init__(
        self, workspace: Workspace, date: dt.date, days: int, findings: dict[str, list[SimpleNamespace]] | None = None
    ) -> None:
        db = workspace.db
        self._workspace, self._date, self._period = workspace, date, days
        self._dates = [date - dt.timedelta(ago) for ago in reversed(range(DAYS))]
        self._days: defaultdict[str, dict[dt.date, Day]] = defaultdict(dict)
        for row in db.rows("report_feed_days", first=self._dates[0], last=date, hospital_id=None):
            self._days[row.hospital_id][row.date] = Day(row.date, row.status, row.visits, row.expected)
        self._balances: defaultdict[str, list[SimpleNamespace]] = defaultdict(list)
        for row in db.rows("hospital_balances", first=self._dates[-days], last=date):
            self._balances[row.hospital_id].append(row)
        self._kept_from = db.row("state").purged_before or dt.date.min
        self._first_seen: defaultdict[str, dict[str, dt.date]] = defaultdict(dict)
        for row in db.rows("hospital_first_seen", date=date):
            self._first_seen[row.hospital_id][row.rule] = row.first_date
        self._findings = select_by_hospital(workspace, date, days) if findings is None else findings
        self._standings = read_standings(workspace, date)

    def hospitals(self, days: int = DAYS) -> list[str]:
        """Those that sent something in the last `days` days, or should have."""
        return [hospital_id for hospital_id, known in self._days.items() if max(known) >= self._dates[-days]]

    def feedback(self, hospital_id: str, words: Words) -> Feedback:
        workspace, mail = self._workspace, self._workspace.settings.mail
        registered = workspace.register.hospitals.get(hospital_id)
        known, balances = self._days.get(hospital_id, {}), self._balances[hospital_id]
        days = [known.get(date) or Day(date) for date in self._dates]
        return Feedback(
            name=words.hospital(hospital_id, registered.name if registered else None),
            days=days,
            period=days[-self._period :],
            day_balance=_add_up([row for row in balances if row.date == self._date]),
            balance=_add_up(balances),
            has_balance=self._dates[-self._period] >= self._kept_from,
            findings=word_findings(workspace, self._date, self._findings.get(hospital_id, []), words),
            first_seen=self._first_seen[hospital_id],
            standing=self._standings.get(hospital_id, Standing([], False)),
            contact=words("hospital.contact", addresses=words.listing(mail.quality or mail.engineers or [mail.sender])),
        )


def _add_up(rows: list[SimpleNamespace]) -> Balance:
    return Balance(*(sum(getattr(row, fate) for row in rows) for fate in ("received", "counted", "quarantined")))
