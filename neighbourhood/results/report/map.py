"""The buildings' footprints as SVG paths, coloured by archetype. No tiles are needed."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbourhood.results.figures.plot import OTHERS

_SIZE, _DOT = 2000, 10  # the longer side, and the side of a dot, in the picture's units
_MOST_CORNERS = 120_000
_METRES_PER_DEGREE = 111_195
_UNHEATED, _OTHER = "unheated", "other"
_GREYS = {_OTHER: "#6b7280", _UNHEATED: "#d5d9de"}

Rings = list[np.ndarray]


@dataclass(frozen=True)
class Layer:
    name: str
    colour: str
    buildings: int
    path: str


@dataclass(frozen=True)
class Map:
    layers: list[Layer]
    width: int
    height: int
    scale_m: float
    scale_length: int
    note: str


def _footprint(feature: Any) -> tuple[str, Rings] | None:
    """None for anything but a polygon in degrees: the file may be the user's own."""
    try:
        geometry = feature["geometry"]
        polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}
        rings = [np.array(ring, dtype=float)[:, :2] for one in polygons[geometry["type"]] for ring in one]
        inside = (np.abs(np.concatenate(rings)) <= (180, 90)).all()
        name = (feature.get("properties") or {}).get("archetype") or _OTHER
    except (LookupError, TypeError, ValueError, AttributeError):
        return None
    return (str(name), rings) if inside else None


def _outline(corners: np.ndarray) -> str:
    moves = np.diff(corners, axis=0, prepend=[[0, 0]])
    return f"M{moves[0, 0]} {moves[0, 1]}l{' '.join(map(str, moves[1:].ravel().tolist())) or '0 0'}z"


def _grouped(footprints: list[tuple[str, Rings]]) -> dict[str, list[Rings]]:
    """The commonest archetypes first. Those beyond the colours that can be told apart are "other"."""
    groups: dict[str, list[Rings]] = defaultdict(list)
    for name, rings in footprints:
        groups[name].append(rings)
    named = sorted((name for name in groups if name not in _GREYS), key=lambda name: -len(groups[name]))
    groups[_OTHER] += [rings for name in named[len(OTHERS) :] for rings in groups[name]]
    return {name: groups[name] for name in (*named[: len(OTHERS)], *_GREYS) if groups[name]}


def draw_map(layer: Mapping[str, Any]) -> Map | None:
    footprints = [one for one in map(_footprint, layer["features"]) if one]
    if not footprints:
        return None
    corners = np.concatenate([ring for _, rings in footprints for ring in rings])
    (west, south), (east, north) = corners.min(axis=0), corners.max(axis=0)
    metres = _METRES_PER_DEGREE * np.array([math.cos(math.radians((south + north) / 2)), -1])
    extent = np.abs(metres * (east - west, north - south))
    zoom = _SIZE / max(extent.max(), 10)

    def placed(points: np.ndarray) -> np.ndarray:
        return np.asarray(((points - (west, north)) * metres * zoom).round(), dtype=int)

    layers, dotted = [], len(corners) > _MOST_CORNERS
    taken: set[tuple[int, ...]] = set()
    for position, (name, buildings) in enumerate(_grouped(footprints).items()):
        if dotted:
            cells = placed(np.array([rings[0][0] for rings in buildings])) // _DOT * _DOT
            free = sorted(set(map(tuple, cells.tolist())) - taken)
            taken.update(free)
            path = "".join(f"M{x} {y}h{_DOT}v{_DOT}h-{_DOT}z" for x, y in free)
        else:
            path = "".join(_outline(placed(ring)) for rings in buildings for ring in rings)
        layers.append(Layer(name, _GREYS.get(name) or OTHERS[position], len(buildings), path))

    quarter, skipped = _SIZE / zoom / 4, len(layer["features"]) - len(footprints)
    power = 10 ** math.floor(math.log10(quarter))
    scale_m = max(digit * power for digit in (1, 2, 5) if digit * power <= quarter)
    note = "There are too many outlines, so squares mark the buildings. Common archetypes hide rare ones. "
    note = note * dotted + f"Features that are no outlines in degrees, left out: {skipped:,}." * bool(skipped)
    width, height = (extent * zoom).round().astype(int).tolist()
    return Map(layers, max(width, _SIZE // 2), height, scale_m, round(scale_m * zoom), note)
