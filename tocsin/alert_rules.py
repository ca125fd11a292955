"""Which method's alarms become each series' alerts: the workspace's `alert_rules.csv`, else the profile's."""

import re
from pathlib import Path

import pandas as pd

from tocsin.detectors import parse_method
from tocsin.errors import UsageError
from tocsin.files import write_whole
from tocsin.intake.columns import Header
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.formats import read_table
from tocsin.intake.values import read_name
from tocsin.profile import Profile

# The one rule whose alarms are sifted to meet the budget. Those of any other are taken as they are.
BUDGETED_RULE = "adaptive"
COLUMNS = ("region", "syndrome", "method")
RULES_FILE = "alert_rules.csv"
PROPOSAL_FILE = "alert_rules.proposed.csv"
PREVIOUS_FILE = "alert_rules.previous.csv"

# A name that a spreadsheet would run is written after an apostrophe, and read without it.
_FORMULA = re.compile(r"^(?='*[-=+@])")
_QUOTED_FORMULA = re.compile(r"^'(?='*[-=+@])")


class AlertRules:
    """Rules as method labels. `own` holds those that the workspace has set for single series."""

    def __init__(self, profile: Profile, path: Path | None = None) -> None:
        self.profile = profile
        where = str(profile.folder / "profile.toml")
        self._labels = {
            rule: _label(rule, where) for rule in {profile.alert, *map(profile.alert_rule, profile.syndromes)}
        }
        self.own = _read(path, profile) if path and path.is_file() else {}

    def of(self, region: str, syndrome: str) -> str:
        return self.own.get((region, syndrome)) or self._labels[self.profile.alert_rule(syndrome)]


def write_rules(path: Path, rules: pd.DataFrame) -> None:
    """Write rules, and any further columns, for a person to open in a spreadsheet."""
    names = {name: [_FORMULA.sub("'", text) for text in rules[name]] for name in COLUMNS}
    write_whole(path, rules.assign(**names).to_csv(index=False, lineterminator="\n").encode("utf-8-sig"))


def accept_proposal(root: Path, profile: Profile) -> int:
    """Merge the proposal into the workspace's rules, keep the old file, and return how many series have their own."""
    path, proposal = root / RULES_FILE, root / PROPOSAL_FILE
    if not proposal.is_file():
        raise UsageError(f"There is no proposal to accept in {root}. Make one with `tocsin tune`.")
    defaults = AlertRules(profile)
    proposed = _read(proposal, profile)
    rules = AlertRules(profile, path).own | proposed
    rows = [(*key, label) for key, label in sorted(rules.items()) if key not in proposed or label != defaults.of(*key)]
    if path.is_file():
        write_whole(root / PREVIOUS_FILE, path.read_bytes())
    write_rules(path, pd.DataFrame(rows, columns=list(COLUMNS)))
    proposal.unlink()
    return len(rows)


def _label(rule: str, where: str) -> str:
    try:
        return parse_method(rule).label
    except UsageError as error:
        raise UsageError(f"{where}: the alert rule {rule!r} is wrong: {error}") from None


def _read(path: Path, profile: Profile) -> dict[tuple[str, str], str]:
    try:
        table = read_table(path.read_bytes(), profile.encodings, lambda cells: Header(cells, {}).lacks(COLUMNS))
        at = Header(table.header, {}).locate(COLUMNS, table.header_line)
    except UnreadableFileError:
        raise UsageError(f"{path} cannot be read. Give it the header {','.join(COLUMNS)}, or remove it.") from None
    for line in table.broken_lines:
        raise UsageError(f"{path}, line {line}: give {len(table.header)} cells, and quote any that hold a comma.")
    rules = {}
    columns = (table.column(at[name]).map(lambda cell: read_name(_QUOTED_FORMULA.sub("", cell))) for name in COLUMNS)
    for line, region, syndrome, method in zip(table.lines, *columns, strict=True):
        if not (region and syndrome and method) or (region, syndrome) in rules:
            raise UsageError(f"{path}, line {line}: give a region, a syndrome and a method, once for each series.")
        rules[region, syndrome] = _label(method, f"{path}, line {line}")
    return rules
