import json

import pytest

from tocsin.reports.county_map import load_map
from tocsin.settings import MapSettings
from tocsin.workspace import create_workspace


@pytest.fixture(scope="module")
def taiwan(tmp_path_factory):
    return create_workspace(tmp_path_factory.mktemp("map"), "taiwan")


def map_of(workspace, content=None, regions=(), **settings):
    if content is not None:
        (workspace.root / "map.json").write_text(content if isinstance(content, str) else json.dumps(content))
    workspace.settings = workspace.settings.model_copy(update={"map": MapSettings(**{"file": "map.json"} | settings)})
    return load_map(workspace, list(regions))


def square(x, y, **properties):
    ring = [[x, y], [x + 100, y], [x + 100, y + 100], [x, y + 100], [x, y]]
    return {"type": "Feature", "properties": properties, "geometry": {"type": "Polygon", "coordinates": [ring]}}


def collection(*features):
    return {"type": "FeatureCollection", "features": features}


def test_every_county_has_a_tile_of_its_own(taiwan):
    tiles = map_of(taiwan, file=None).tiles
    assert set(tiles) == set(taiwan.profile.county_regions)
    assert len(set(tiles.values())) == len(tiles)


def test_geojson_is_drawn_with_north_up_by_the_property_that_names_counties(taiwan):
    point = {"type": "Feature", "properties": None, "geometry": {"type": "Point", "coordinates": [0, 0]}}
    drawn = map_of(taiwan, collection(square(0, 100, id=1, n="Taipei"), square(0, 0, id=2, n="台南縣"), point))
    assert (drawn.width, drawn.height) == (300, 600)
    assert drawn.paths == {"臺北市": "M0 300l300 0 0-300-300 0 0 300z", "臺南市": "M0 600l300 0 0-300-300 0 0 300z"}


def test_topojson_arcs_are_decoded_and_reversed(taiwan):
    area = {"type": "Polygon", "arcs": [[0, -2]], "properties": {"name": "Taipei"}}
    topology = {
        "type": "Topology",
        "transform": {"scale": [100, 100], "translate": [0, 100]},
        "arcs": [[[0, 0], [1, 0], [0, 1]], [[0, 0], [0, 1], [1, 0]]],
        "objects": {"counties": {"type": "GeometryCollection", "geometries": [area]}},
    }
    assert map_of(taiwan, topology).paths == map_of(taiwan, square(0, 100, name="Taipei")).paths


def test_the_published_boundaries_of_taiwan_fit_its_counties(taiwan, shared):
    drawn = map_of(taiwan, file=str(shared / "data" / "twCounty2010merge.topo.json"))
    assert set(drawn.paths) == set(taiwan.profile.county_regions)
    assert all(drawn.paths.values())
    assert sum(map(len, drawn.paths.values())) < 100_000


def test_without_counties_the_areas_are_the_feeds_regions(tmp_path):
    drawn = map_of(create_workspace(tmp_path, "generic"), square(0, 0, boro="BRONX"), ["all", "Bronx"])
    assert (drawn.kind, list(drawn.paths)) == ("region", ["Bronx"])


@pytest.mark.parametrize(
    ("content", "settings", "problem"),
    [
        (None, {"file": "nowhere/absent.json"}, "map.unreadable"),
        ("<svg>", {}, "map.malformed"),
        ("[1]", {}, "map.malformed"),
        ({"type": "Topology", "arcs": [[1]]}, {}, "map.malformed"),
        (square(float("nan"), 0, name="Taipei"), {}, "map.malformed"),
        (square(0, 0, name="Atlantis"), {}, "map.unmatched"),
        (square(0, 0, name="Taipei"), {"name_property": "other"}, "map.unmatched"),
    ],
)
def test_a_bad_map_is_explained_and_the_tiles_stand_in(taiwan, content, settings, problem):
    drawn = map_of(taiwan, content, **settings)
    assert drawn.problem == problem
    assert "/" not in drawn.file
    assert len(drawn.tiles) == 22
