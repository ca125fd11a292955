"""`hospitals.csv`: the hospitals that are expected to send, and where to write to them."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tocsin.errors import UsageError
from tocsin.intake.addresses import check_address
from tocsin.intake.columns import Header
from tocsin.intake.dates import DateReader
from tocsin.intake.faults import UnreadableFileError
from tocsin.intake.formats import read_table
from tocsin.intake.options import DateOrder
from tocsin.intake.table import Table
from tocsin.intake.values import is_filled, read_id, read_name, read_text
from tocsin.profile import Profile

COLUMNS = ("hospital_id", "name", "county", "email", "active_from", "active_to", "level")
_COORDINATES = ("latitude", "longitude")
UNNAMED = "unnamed"


@dataclass(frozen=True)
class Hospital:
    hospital_id: str
    name: str | None = None
    county: str | None = None
    emails: tuple[str, ...] = ()
    active_from: dt.date | None = None
    active_to: dt.date | None = None
    level: str | None = None
    coordinates: tuple[float, float] | None = None


@dataclass(frozen=True)
class Register:
    """The registered hospitals. A slip that touches one hospital only is a warning, and stops nothing."""

    hospitals: dict[str, Hospital] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def read_register(path: Path, profile: Profile, date_order: DateOrder | None = None) -> Register:
    if not path.is_file():
        raise UsageError(f"{path} is missing. Restore it, or make it again with the one line {','.join(COLUMNS)}.")
    try:
        table = read_table(path.read_bytes(), profile.encodings, lambda cells: Header(cells, {}).lacks(COLUMNS[:1]))
        at = Header(table.header, {}).locate(COLUMNS + _COORDINATES, table.header_line)
    except UnreadableFileError as error:
        if error.faults[0].rule == "file_empty":
            return Register()
        raise UsageError(error.explain(str(path), ",".join(COLUMNS))) from None
    for line in table.broken_lines:
        raise UsageError(f"{path}, line {line}: give {len(table.header)} cells, and quote a name that holds a comma.")

    dates = DateReader(profile, date_order, dt.date(2068, 1, 1))
    starts, ends = (_read_days(path, table, at, name, dates) for name in ("active_from", "active_to"))
    ids = table.column(at["hospital_id"]).map(read_id)
    names, levels = (table.column(at.get(name)).map(read_name) for name in ("name", "level"))
    counties, emails = (table.column(at.get(name)).map(read_text) for name in ("county", "email"))
    north, east = (table.column(at.get(name)).map(read_text) for name in _COORDINATES)
    register = Register()
    for row, line in enumerate(table.lines):
        where = f"{path}, line {line}"
        if ids[row] is None or ids[row] in register.hospitals:
            raise UsageError(f"{where}: the hospital_id is empty or stands twice. Give each hospital one line and id.")
        if (ends[row] or dt.date.max) < (starts[row] or dt.date.min):
            raise UsageError(f"{where}: active_to is before active_from. Correct one of them.")
        if counties[row] and profile.regions and not profile.find_county(counties[row]):
            register.warnings.append(f"{where}: the profile lacks this county, so the hospital has no region.")
        addresses = _read_addresses(emails[row] or "", where, register.warnings)
        point = _read_point(north[row], east[row], where, register.warnings)
        register.hospitals[ids[row]] = Hospital(
            ids[row], names[row], counties[row], addresses, starts[row], ends[row], levels[row], point
        )
    return register


def _read_days(path: Path, table: Table, at: dict[str, int], name: str, dates: DateReader) -> list[dt.date | None]:
    column = table.column(at.get(name))
    days = dates.read(column).days
    for line in table.lines[is_filled(column) & np.isnat(days)]:
        raise UsageError(f"{path}, line {line}: {name} is not a clear date. Write it like 2024-03-01.")
    return list(days.tolist())


def _read_point(north: str | None, east: str | None, where: str, warnings: list[str]) -> tuple[float, float] | None:
    if not (north or east):
        return None
    with suppress(ValueError):
        latitude, longitude = (float((text or "").replace(",", ".")) for text in (north, east))
        if abs(latitude) <= 90 and abs(longitude) <= 180:
            return latitude, longitude
    warnings.append(
        f"{where}: give latitude and longitude in degrees, like 25.04 and 121.52. They are not used until then."
    )
    return None


def _read_addresses(text: str, where: str, warnings: list[str]) -> tuple[str, ...]:
    addresses = []
    for part in filter(str.strip, re.split("[;,]", text)):
        try:
            addresses.append(check_address(part))
        except ValueError as error:
            warnings.append(f"{where}: email is {error}. No notice goes to it until then.")
    return tuple(addresses)
