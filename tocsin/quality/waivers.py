"""`waivers.csv`: the findings that a quality officer has accepted, why, and until when.

A waiver silences a finding, and never changes a count or a feed's status.
"""

import csv
import datetime as dt
import io
from dataclasses import astuple, dataclass
from pathlib import Path

from tocsin.errors import UsageError
from tocsin.files import write_whole
from tocsin.spreadsheets import FORMULA_STARTS

COLUMNS = ["rule", "hospital_id", "until", "reason"]
# Waived like a rule, it stops the notices about a hospital's feed.
FEED_GAP = "feed_gap"


@dataclass(frozen=True)
class Waiver:
    """Without a hospital it covers them all. `until` is the last day on which it holds."""

    rule: str
    hospital_id: str | None
    until: dt.date
    reason: str

    def covers(self, rule: str, hospital_id: str | None) -> bool:
        return rule == self.rule and self.hospital_id in (None, hospital_id)


class Waivers:
    """A line that cannot be read waives nothing, and stops no run: it becomes one of `warnings`."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.all: list[Waiver] = []
        self.warnings: list[str] = []
        try:
            self._read(path.read_text(encoding="utf-8-sig") if path.exists() else "")
        except (OSError, UnicodeDecodeError, csv.Error):
            self.warnings.append(f"{path} cannot be read. Save it as UTF-8 CSV, with the header {','.join(COLUMNS)}.")

    def on(self, date: dt.date) -> list[Waiver]:
        """Those that hold on `date`, the longest first."""
        return sorted((each for each in self.all if date <= each.until), key=lambda each: each.until, reverse=True)

    def find(self, rule: str, hospital_id: str | None, date: dt.date) -> Waiver | None:
        return next((waiver for waiver in self.on(date) if waiver.covers(rule, hospital_id)), None)

    def add(self, waiver: Waiver) -> None:
        """It takes the place of an earlier one for the same rule and hospital."""
        self._save([*self._without(waiver.rule, waiver.hospital_id), waiver])

    def remove(self, rule: str, hospital_id: str | None) -> None:
        kept = self._without(rule, hospital_id)
        if len(kept) == len(self.all) and not self.warnings:
            raise UsageError(
                f"{self._path} has no waiver of {rule} for {hospital_id or 'all hospitals'}. "
                "`tocsin quality waivers` lists them."
            )
        self._save(kept)

    def _without(self, rule: str, hospital_id: str | None) -> list[Waiver]:
        return [waiver for waiver in self.all if (waiver.rule, waiver.hospital_id) != (rule, hospital_id)]

    def _read(self, text: str) -> None:
        lines = csv.DictReader(io.StringIO(text, newline=""))
        for line in lines:
            try:
                rule, hospital_id, until, reason = (line[name].strip().removeprefix("'") for name in COLUMNS)
                self.all.append(Waiver(rule, hospital_id or None, dt.date.fromisoformat(until), reason))
            except (KeyError, AttributeError, ValueError):
                self.warnings.append(
                    f"{self._path}, line {lines.line_num}: give {', '.join(COLUMNS)}, with a date like 2024-03-01. "
                    "The line waives nothing until then."
                )

    def _save(self, waivers: list[Waiver]) -> None:
        if self.warnings:  # Writing would drop the lines that were not understood.
            raise UsageError(self.warnings[0])
        text = io.StringIO()
        rows = [[_as_text(str(cell or "")) for cell in astuple(waiver)] for waiver in waivers]
        csv.writer(text, lineterminator="\n").writerows([COLUMNS, *rows])
        write_whole(self._path, text.getvalue().encode("utf-8-sig"))
        self.all = waivers


def _as_text(cell: str) -> str:
    """A spreadsheet would run such a cell as a formula."""
    return f"'{cell}" if cell.startswith((*FORMULA_STARTS, "'")) else cell
