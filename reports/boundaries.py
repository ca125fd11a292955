"""Reads the areas of a GeoJSON or TopoJSON file, and outlines them as SVG paths."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tocsin.reports.suppression import Values

# Outlines are rounded to a grid this fine, which bounds their size however detailed the file is.
GRID = 600


@dataclass(frozen=True)
class Area:
    properties: dict[str, Any]
    rings: list[Values]


def read_areas(data: bytes) -> list[Area]:
    """Every polygon feature. Raises ValueError for a file that is neither format."""
    try:
        document = json.loads(data)
        areas = _from_topology(document) if document["type"] == "Topology" else _from_features(document)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise ValueError("not GeoJSON or TopoJSON") from None
    if not all(np.isfinite(ring).all() for area in areas for ring in area.rings):
        raise ValueError("a coordinate is not a number")
    return [area for area in areas if area.rings]


def outline(places: dict[str, list[Values]]) -> tuple[dict[str, str], int, int]:
    """A path for each place, with north up, and the width and height of them all."""
    points = np.concatenate([ring for rings in places.values() for ring in rings])
    (west, south), (east, north) = points.min(0), points.max(0)
    is_degrees = max(abs(south), abs(north)) <= 90
    stretch = np.array([math.cos(math.radians((south + north) / 2)) if is_degrees else 1, -1])
    size = np.abs([east - west, north - south] * stretch)
    scale = GRID / (size.max() or 1)
    paths = {
        name: "".join(_path((ring - [west, north]) * stretch * scale) for ring in rings)
        for name, rings in places.items()
    }
    return paths, math.ceil(size[0] * scale), math.ceil(size[1] * scale)


def _path(ring: Values) -> str:
    corners = np.round(ring).astype(int)
    steps = np.diff(corners, axis=0)
    steps = steps[steps.any(1)]
    if len(steps) < 3:
        return ""
    return f"M{corners[0, 0]} {corners[0, 1]}l{' '.join(map(str, steps.ravel().tolist()))}z".replace(" -", "-")


def _rings(geometry: dict[str, Any] | None, key: str) -> list[Any]:
    if not geometry or geometry["type"] not in ("Polygon", "MultiPolygon"):
        return []
    polygons = [geometry[key]] if geometry["type"] == "Polygon" else geometry[key]
    return [ring for polygon in polygons for ring in polygon if ring]


def _points(positions: list[list[float]]) -> Values:
    return np.array([(position[0], position[1]) for position in positions], dtype=float)


def _from_features(document: dict[str, Any]) -> list[Area]:
    return [
        Area(dict(feature.get("properties") or {}), [*map(_points, _rings(feature["geometry"], "coordinates"))])
        for feature in ([document] if document["type"] == "Feature" else document["features"])
    ]


def _from_topology(document: dict[str, Any]) -> list[Area]:
    arcs = [_points(arc) for arc in document["arcs"]]
    if transform := document.get("transform"):
        arcs = [arc.cumsum(0) * transform["scale"] + transform["translate"] for arc in arcs]
    return [
        Area(
            dict(geometry.get("properties") or {}),
            [
                np.concatenate([arcs[at] if at >= 0 else arcs[~at][::-1] for at in ring])
                for ring in _rings(geometry, "arcs")
            ],
        )
        for layer in document["objects"].values()
        for geometry in layer.get("geometries", [layer])
    ]
