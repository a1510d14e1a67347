"""A case's GeoJSON layer as the report's map, coloured by archetype. No tiles are needed."""

import base64
import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from buildings.pictures import as_svg, draw_footprints, new_figure
from neighbourhood.results.figures.plot import OTHERS

_SIZE_INCHES = (8, 7)
_METRES_PER_DEGREE = 111_195  # along a great circle of the mean Earth
_MOST_NAMED = 10  # substations
_OTHER = "other"
_GREYS = {_OTHER: "#6b7280", "unheated": "#d5d9de"}


@dataclass(frozen=True)
class Layer:
    """The buildings of one archetype, or the substations of one verdict."""

    name: str
    colour: str
    buildings: int


@dataclass(frozen=True)
class Map:
    """What the report's template needs to show a map."""

    layers: list[Layer]
    picture: str  # a data URL
    note: str
    subject: str = "buildings"
    title: str = "Buildings by archetype"


class _Footprint(NamedTuple):
    archetype: str
    outline: Any  # shapely's, in degrees


def map_of(layer: Mapping[str, Any], verdict_colours: Mapping[str, str] | None = None) -> Map | None:
    """Lay out the polygons of a GeoJSON feature collection, or its points by their verdicts. It may have none."""
    if verdict_colours:
        return _substation_map(layer["features"], verdict_colours)
    footprints = [footprint for footprint in map(_read_footprint, layer["features"]) if footprint]
    if not footprints:
        return None
    import geopandas as gpd

    groups = _by_archetype(footprints)
    layers = [
        Layer(name, _GREYS.get(name) or OTHERS[position], len(group))
        for position, (name, group) in enumerate(groups.items())
    ]
    outlines = gpd.GeoSeries([footprint.outline for group in groups.values() for footprint in group])
    # The equirectangular projection is true to scale over a neighbourhood.
    latitude = outlines.total_bounds[1::2].mean()
    to_metres = _METRES_PER_DEGREE * np.array([math.cos(math.radians(latitude)), 1])
    colours = [drawn.colour for drawn in layers for _ in range(drawn.buildings)]
    with new_figure(*_SIZE_INCHES) as figure:
        draw_footprints(figure.subplots(), outlines.transform(lambda points: points * to_metres), colours)
        picture = base64.b64encode(as_svg(figure, "Map of the buildings").encode()).decode()
    skipped = len(layer["features"]) - len(footprints)
    note = f"Features that are no outlines in degrees, left out: {skipped:,}." if skipped else ""
    return Map(layers, f"data:image/svg+xml;base64,{picture}", note)


def _substation_map(features: list[Any], colours: Mapping[str, str]) -> Map:
    """The verdicts that come first are drawn on top, and the highest ranks are named."""
    degrees = np.array([feature["geometry"]["coordinates"] for feature in features])
    to_km = _METRES_PER_DEGREE / 1000 * np.array([math.cos(math.radians(degrees[:, 1].mean())), 1])
    points = (degrees - degrees.min(axis=0)) * to_km
    properties = [feature["properties"] for feature in features]
    verdicts = np.array([own["verdict"] for own in properties])
    layers = [
        Layer(name, colour, int((verdicts == name).sum()))
        for name, colour in colours.items()
        if name in verdicts
    ]
    with new_figure(*_SIZE_INCHES) as figure:
        axes = figure.subplots()
        for drawn in reversed(layers):
            east, north = points[verdicts == drawn.name].T
            axes.scatter(east, north, s=70, color=drawn.colour, edgecolors="white")
        for point, own in zip(points, properties, strict=True):
            if own.get("rank", math.inf) <= _MOST_NAMED:
                axes.annotate(f"{own['rank']}. {own['name']}", point, (7, 4), textcoords="offset points")
        axes.set(xlabel="km east", ylabel="km north")
        axes.set_aspect("equal", "datalim")
        axes.margins(0.12)
        picture = base64.b64encode(as_svg(figure, "Map of the substations").encode()).decode()
    return Map(layers, f"data:image/svg+xml;base64,{picture}", "", "substations", "Substations by verdict")


def _read_footprint(feature: Any) -> _Footprint | None:
    """Return None for anything but a polygon in degrees, since the file may be the user's own."""
    import shapely.geometry

    try:
        outline = shapely.geometry.shape(feature["geometry"])
        archetype = (feature.get("properties") or {}).get("archetype") or _OTHER
    except (LookupError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        return None
    is_in_degrees = (np.abs(outline.bounds) <= (180, 90, 180, 90)).all()
    is_polygon = outline.geom_type in ("Polygon", "MultiPolygon")
    return _Footprint(str(archetype), outline) if is_polygon and is_in_degrees else None


def _by_archetype(footprints: list[_Footprint]) -> dict[str, list[_Footprint]]:
    """Group them, the commonest first. Archetypes beyond the colours that can be told apart are "other"."""
    groups: dict[str, list[_Footprint]] = defaultdict(list)
    for footprint in footprints:
        groups[footprint.archetype].append(footprint)
    named = sorted((name for name in groups if name not in _GREYS), key=lambda name: -len(groups[name]))
    for name in named[len(OTHERS) :]:
        groups[_OTHER] += groups[name]
    return {name: groups[name] for name in (*named[: len(OTHERS)], *_GREYS) if groups[name]}
