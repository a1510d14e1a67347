"""A case's GeoJSON layer as the report's maps: by each building's results, and by archetype. No tiles are needed."""

import base64
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from buildings.pictures import as_svg, draw_footprints, new_figure
from neighbourhood.results.division import ELSEWHERE, RULE
from neighbourhood.results.figures.plot import OTHERS
from neighbourhood.results.labels import rounded, span, unit_of

if TYPE_CHECKING:
    import geopandas as gpd

_SIZE_INCHES = (8, 7)
_METRES_PER_DEGREE = 111_195  # along a great circle of the mean Earth
_MOST_NAMED = 10  # substations
_OTHER = "other"
_GREYS = {_OTHER: "#6b7280", "unheated": "#d5d9de"}
_TITLES = {"saving": "Each building's saving", "peak_cut_kw": "Each building's part in the peak cut"}
_GAINS = ("#dbe9f6", "#a6cbe3", "#62a3d0", "#2b72b3", "#0b3c78")  # from the least to the most
_LOSS = "#c8502d"
_NOTABLE_SHARE = 1e-4  # of the largest part


@dataclass(frozen=True)
class Layer:
    """The buildings or the substations of one colour."""

    name: str
    colour: str
    buildings: int


@dataclass(frozen=True)
class Map:
    """What the report's template needs to show a map."""

    title: str
    layers: list[Layer]
    picture: str  # a data URL
    note: str
    subject: str = "buildings"


def maps_of(
    layer: Mapping[str, Any], currency: str, verdict_colours: Mapping[str, str] | None = None
) -> list[Map]:
    """Lay out the polygons of a GeoJSON feature collection, or its points by their verdicts. It may have none."""
    if verdict_colours:
        return [_substation_map(layer["features"], verdict_colours)]
    outlines = []
    properties = []
    elsewhere = {}
    for feature in layer["features"]:
        own = feature.get("properties") if isinstance(feature, dict) else None
        own = own if isinstance(own, dict) else {}
        if own.get("case_group") == ELSEWHERE:
            elsewhere = own
        elif (outline := _outline(feature)) is not None:
            outlines.append(outline)
            properties.append(own)
    if not outlines:
        return []
    import geopandas as gpd

    shapes = gpd.GeoSeries(outlines)
    # The equirectangular projection is true to scale over a neighbourhood.
    to_metres = _METRES_PER_DEGREE * np.array([math.cos(math.radians(shapes.total_bounds[1::2].mean())), 1])
    shapes = shapes.transform(lambda points: points * to_metres)
    maps: list[Map] = []
    for figure, title in _TITLES.items():
        if all(isinstance(own.get(figure), int | float) and "shifted_kwh" in own for own in properties):
            values = np.array([own[figure] for own in properties])
            unit = unit_of(figure, currency)
            note = f"These buildings have {rounded(values.sum())} {unit}"
            if elsewhere:
                note += f", and what is not on the map has {rounded(elsewhere[figure], abs(values.sum()))}"
            maps.append(
                _drawn(f"{title}, {unit}", shapes, *_by_value(values), f"{note}. {'' if maps else RULE}")
            )
    skipped = len(layer["features"]) - len(outlines) - bool(elsewhere)
    note = f"Features that are no outlines in degrees, left out: {skipped:,}." if skipped else ""
    names = [str(own.get("archetype") or _OTHER) for own in properties]
    return [*maps, _drawn("Buildings by archetype", shapes, *_by_archetype(names), note)]


def _drawn(
    title: str, shapes: "gpd.GeoSeries", names: Sequence[str], colours: Mapping[str, str], note: str
) -> Map:
    """`names` has each building's entry in the key, and `colours` each entry's colour, in the key's order."""
    counts = Counter(names)
    with new_figure(*_SIZE_INCHES) as figure:
        draw_footprints(figure.subplots(), shapes, [colours[name] for name in names])
        picture = base64.b64encode(as_svg(figure, title).encode()).decode()
    layers = [Layer(name, colour, counts[name]) for name, colour in colours.items() if counts[name]]
    return Map(title, layers, f"data:image/svg+xml;base64,{picture}", note)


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
    return Map("Substations by verdict", layers, f"data:image/svg+xml;base64,{picture}", "", "substations")


def _outline(feature: Any) -> Any:
    """Return None for anything but a polygon in degrees, since the file may be the user's own."""
    import shapely.geometry

    try:
        outline = shapely.geometry.shape(feature["geometry"])
    except (LookupError, TypeError, ValueError, AttributeError, shapely.errors.ShapelyError):
        return None
    is_in_degrees = (np.abs(outline.bounds) <= (180, 90, 180, 90)).all()
    return outline if outline.geom_type in ("Polygon", "MultiPolygon") and is_in_degrees else None


def _by_archetype(names: list[str]) -> tuple[list[str], dict[str, str]]:
    """The commonest first. Archetypes beyond the colours that can be told apart are "other"."""
    commonest = [name for name, _ in Counter(names).most_common() if name not in _GREYS]
    colours = dict(zip(commonest, OTHERS, strict=False)) | _GREYS
    return [name if name in colours else _OTHER for name in names], colours


def _by_value(values: np.ndarray) -> tuple[list[str], dict[str, str]]:
    """The gains in classes of about as many buildings, the highest first, then no change, then the losses."""
    noise = _NOTABLE_SHARE * np.abs(values).max()
    gains = values > noise
    edges = np.quantile(values[gains], np.arange(1, len(_GAINS)) / len(_GAINS)) if gains.any() else []
    level = np.digitize(values, edges)
    classes = {colour: gains & (level == position) for position, colour in reversed(list(enumerate(_GAINS)))}
    classes |= {_GREYS["unheated"]: np.abs(values) <= noise, _LOSS: values < -noise}
    names = np.empty(values.size, object)
    colours: dict[str, str] = {}
    for colour, members in classes.items():
        if members.any():
            name = span(values[members].min(), values[members].max())
            names[members] = name = "nothing" if colour == _GREYS["unheated"] else name
            colours.setdefault(name, colour)
    return names.tolist(), colours
