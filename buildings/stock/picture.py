"""The assignment as a map, in SVG."""

import colorsys
import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

import geopandas as gpd

from buildings.archetypes import Archetype
from buildings.pictures import INK, as_svg, draw_footprints, new_figure
from buildings.stock.kinds import UNHEATED

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SIZE_INCHES = (13, 9)
_LONGEST_LABEL = 28  # characters

_HUES = {"house": 0.08, "apartments": 0.58, "school": 0.38, "office": 0.83}  # orange, blue, green, purple
_HUES |= {"kindergarten": 0.16, "nursing_home": 0.48}  # yellow, turquoise
_LIGHTNESS = (0.25, 0.85)  # from a category's oldest archetype to its newest
_SATURATION = 0.75
_UNHEATED_GREY = "#c8c8c8"


def draw_map(
    layer: gpd.GeoDataFrame,
    archetypes: Mapping[str, Archetype],
    title: str,
    substations: gpd.GeoSeries | None = None,
) -> str:
    """Draw the footprints, with a hue for each category and darker shades for older buildings.

    Parameters
    ----------
    layer : geopandas.GeoDataFrame
        The `layer` of a `Stock`, in metres.
    archetypes : mapping of str to Archetype
        The archetypes that it names.
    title : str
        The heading.
    substations : geopandas.GeoSeries, optional
        Areas or points to mark, from `read_substations`.

    Returns
    -------
    str
        An SVG document with a legend and a scale bar.

    Examples
    --------
    >>> import shapely
    >>> from buildings.archetypes import library
    >>> columns = {"archetype": ["house_TEK87"], "heated_m2": [135.0]}
    >>> layer = gpd.GeoDataFrame(columns, geometry=[shapely.box(0, 0, 10, 10)])
    >>> "house_TEK87: 1, 135 m²" in draw_map(layer, library(), "Our street")
    True
    """
    from matplotlib.patches import Patch

    colours = _colours(archetypes, used=set(layer["archetype"]))
    totals = layer.groupby("archetype")["heated_m2"].agg(["size", "sum"])
    entries = [
        f"{_printable(name)[:_LONGEST_LABEL]}: {totals.at[name, 'size']:,}, {totals.at[name, 'sum']:,.0f} m²"
        for name in colours
    ]
    with new_figure(*_SIZE_INCHES) as figure:
        axes = figure.subplots()
        draw_footprints(axes, layer.geometry, [colours[name] for name in layer["archetype"]])
        if substations is not None:
            _mark_substations(axes, substations)
        axes.set_title(_printable(title), loc="left", fontsize="x-large")
        axes.legend(
            [Patch(color=colour) for colour in colours.values()],
            entries,
            title="Archetype: buildings, heated floor",
            alignment="left",
            loc="upper left",
            bbox_to_anchor=(1.02, 1),
            frameon=False,
        )
        return as_svg(figure, _printable(title))


def _printable(text: str) -> str:
    """XML cannot hold control characters."""
    return re.sub(r"[\x00-\x1f]", " ", text)


def _colours(archetypes: Mapping[str, Archetype], used: set[str]) -> dict[str, str]:
    """Return the colour of each archetype that is used. It does not depend on which others are."""
    darkest, lightest = _LIGHTNESS
    colours = {}
    for name, archetype in archetypes.items():
        kind = (archetype.category, archetype.is_typical)
        family = [other for other, one in archetypes.items() if (one.category, one.is_typical) == kind]
        newness = (family.index(name) + 0.5) / len(family)
        hue = _HUES.get(archetype.category or "", 0.0)
        channels = colorsys.hls_to_rgb(hue, darkest + (lightest - darkest) * newness, _SATURATION)
        colours[name] = "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
    colours[UNHEATED] = _UNHEATED_GREY
    return {name: colour for name, colour in colours.items() if name in used}


def _mark_substations(axes: "Axes", substations: gpd.GeoSeries) -> None:
    """Outline and name those that lie on the map, which they do not enlarge."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    axes.set_autoscale_on(False)
    clipped = substations.clip_by_rect(west, south, east, north)
    visible = clipped[~clipped.is_empty]
    areas = visible[visible.area > 0]
    if len(areas):
        areas.boundary.plot(ax=axes, color=INK, linewidth=1.2, aspect="equal")
    background = {"facecolor": "white", "alpha": 0.8, "linewidth": 0, "pad": 2}
    for name, point in visible.representative_point().items():
        axes.plot(point.x, point.y, "s", color=INK, markersize=5)
        label = _printable(str(name))[:_LONGEST_LABEL]
        axes.annotate(label, (point.x, point.y), (7, -3), textcoords="offset points", bbox=background)
