"""Coordinates and neighbours, in profiles and registers."""

import json

import numpy as np
import pytest

from tocsin.errors import UsageError
from tocsin.places import map_places
from tocsin.profile import BUILT_IN, load_profile
from tocsin.register import Register, read_register


def edited(tmp_path, name, old, new):
    (tmp_path / "profile.toml").write_text(
        (BUILT_IN / name / "profile.toml").read_text("utf-8").replace(old, new), "utf-8"
    )
    return str(tmp_path)


@pytest.mark.parametrize(
    ("new", "message"), [('"Atlantis" = [25, 121]', "'Atlantis' is no county"), ('"臺北市" = [121.55, 25.08]', "90")]
)
def test_a_place_that_cannot_be_is_refused(tmp_path, new, message):
    with pytest.raises(UsageError, match=f"coordinates.*{message}"):
        load_profile(edited(tmp_path, "taiwan", '"臺北市" = [25.08, 121.55]', new))


def test_without_regions_places_are_matched_to_the_feeds_spellings(tmp_path):
    profile = load_profile(
        edited(tmp_path, "generic", "# [neighbours]", '[neighbours]\n"staten island" = ["BROOKLYN"]')
    )
    assert map_places("county", ["Brooklyn", "Staten Island"], profile, Register()).zones() == {
        ("Brooklyn", "Staten Island")
    }


def test_a_hospitals_bad_coordinates_are_a_warning(tmp_path):
    (tmp_path / "hospitals.csv").write_text(
        "hospital_id,latitude,longitude\nA,25.04,121.52\nB,121.52,25.04\nC,25,\nD,,\n"
    )
    register = read_register(tmp_path / "hospitals.csv", load_profile("taiwan"))
    assert [each.coordinates for each in register.hospitals.values()] == [(25.04, 121.52), None, None, None]
    assert len(register.warnings) == 2


def test_taiwans_neighbours_and_centres_fit_its_boundaries(shared):
    taiwan, topology = (
        load_profile("taiwan"),
        json.loads((shared / "data" / "twCounty2010merge.topo.json").read_bytes()),
    )
    arcs = {}
    for area in next(iter(topology["objects"].values()))["geometries"]:
        rings = [ring for part in area["arcs"] for ring in part] if area["type"] == "MultiPolygon" else area["arcs"]
        arcs[taiwan.find_county(area["properties"]["COUNTYNAME"])] = {max(arc, ~arc) for ring in rings for arc in ring}
    for county, own in arcs.items():
        assert set(taiwan.neighbours[county]) == {other for other in arcs if other != county and own & arcs[other]}
        edge = np.concatenate([np.cumsum(topology["arcs"][arc], axis=0) for arc in own])
        edge = edge * topology["transform"]["scale"] + topology["transform"]["translate"]
        assert (
            (edge.min(axis=0) < taiwan.coordinates[county][::-1])
            & (taiwan.coordinates[county][::-1] < edge.max(axis=0))
        ).all()
