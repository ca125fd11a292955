"""Which method's alarms become each series' alerts: the workspace's `alert_rules.csv`, else the profile's."""

from pathlib import Path

from tocsin.detectors import parse_method
from tocsin.errors import UsageError
from tocsin.intake.columns import Header
from tocsin.intake.delimited import read_table
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.values import read_name
from tocsin.profile import Profile

COLUMNS = ("region", "syndrome", "method")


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
    columns = (table.column(at[name]).map(read_name) for name in COLUMNS)
    for line, region, syndrome, method in zip(table.lines, *columns, strict=True):
        if not (region and syndrome and method) or (region, syndrome) in rules:
            raise UsageError(f"{path}, line {line}: give a region, a syndrome and a method, once for each series.")
        rules[region, syndrome] = _label(method, f"{path}, line {line}")
    return rules
