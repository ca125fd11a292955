"""The map's shapes: the boundaries that the settings name, or else the profile's tiles."""

from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import PurePath

from tocsin.errors import UsageError
from tocsin.profile import ALL, Profile, read_toml
from tocsin.reports.boundaries import Area, outline, read_areas
from tocsin.reports.suppression import Values
from tocsin.workspace import Workspace


@dataclass(frozen=True)
class CountyMap:
    """Its places are counties, or regions where the profile has no counties.

    `tiles` gives each its column and row, and `paths` its outline. A map that cannot be read must not stop the
    morning's report, so `problem` holds the key of the words that the page says instead, and `file` the file's name.
    """

    kind: str
    width: int = 0
    height: int = 0
    tiles: dict[str, tuple[int, int]] = field(default_factory=dict)
    paths: dict[str, str] = field(default_factory=dict)
    problem: str | None = None
    file: str = ""


def load_map(workspace: Workspace, regions: list[str]) -> CountyMap:
    profile, settings = workspace.profile, workspace.settings.map
    kind = "county" if profile.county_regions else "region"
    by_key = {profile.key(name): name for name in regions if name != ALL}

    def find(text: object) -> str | None:
        if kind == "county":
            return profile.find_county(str(text))
        return profile.find_region(str(text)) or by_key.get(profile.key(str(text)))

    tiled = _lay_tiles(profile, kind, find)
    if not settings.file:
        return tiled
    failed = replace(tiled, file=PurePath(settings.file).name)
    try:
        areas = read_areas((workspace.root / settings.file).read_bytes())
    except OSError:
        return replace(failed, problem="map.unreadable")
    except ValueError:
        return replace(failed, problem="map.malformed")
    if not (places := _name_areas(areas, settings.name_property, find)):
        return replace(failed, problem="map.unmatched")
    paths, width, height = outline(places)
    return CountyMap(kind, width, height, paths=paths)


def _name_areas(areas: list[Area], key: str | None, find: Callable[[object], str | None]) -> dict[str, list[Values]]:
    """Areas of one county are drawn as one, so a file from before a merger still fits."""
    matches = Counter(name for area in areas for name, value in area.properties.items() if find(value))
    key = key or max(matches, key=matches.__getitem__, default="")
    places: defaultdict[str, list[Values]] = defaultdict(list)
    for area in areas:
        if place := find(area.properties.get(key, "")):
            places[place] += area.rings
    return places


def _lay_tiles(profile: Profile, kind: str, find: Callable[[object], str | None]) -> CountyMap:
    path = profile.folder / "tiles.toml"
    if not path.is_file():
        return CountyMap(kind)
    failed = CountyMap(kind, problem="map.bad_tiles", file=path.name)
    try:
        rows = read_toml(path).get("rows")
    except UsageError:
        return failed
    if not (rows and isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        return failed
    named = [(find(name), (x, y)) for y, row in enumerate(rows) for x, name in enumerate(row) if name]
    tiles = {place: at for place, at in named if place}
    if kind == "county" and len(tiles) < len(named):
        return failed
    return CountyMap(kind, max(map(len, rows)), len(rows), tiles)
