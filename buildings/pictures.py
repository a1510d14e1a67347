"""What the static pictures share. matplotlib draws them all."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import geopandas as gpd
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

INK = "#222222"
_WALL_GREY = "#555555"
_MOST_SHAPES = 2000  # more would make the file several megabytes, so they become an image inside it
_DOTS_PER_INCH = 200  # of that image
_SCALE_BAR_SHARE = 0.25  # of the map's longer side, at most
# Text stays text, and the fixed salt makes the same picture give the same file.
_STYLE: Any = {"svg.fonttype": "none", "svg.hashsalt": "neighbourhood", "text.parse_math": False}


@contextmanager
def new_figure(width: float, height: float) -> Iterator["Figure"]:
    """A figure of so many inches. Draw on it, and call `as_svg`, inside the block."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's own fonts show the text
        yield Figure(figsize=(width, height), layout="constrained")


def as_svg(figure: "Figure", title: str) -> str:
    """The figure as an SVG document, without the XML prologue, so that a page can embed it."""
    output = io.StringIO()
    metadata = {"Title": title, "Date": None}
    figure.savefig(output, format="svg", dpi=_DOTS_PER_INCH, bbox_inches="tight", metadata=metadata)
    document = output.getvalue()
    return document[document.index("<svg") :]


def draw_footprints(axes: "Axes", footprints: "gpd.GeoSeries", colours: Sequence[str]) -> None:
    """Draw outlines that are given in metres, each in its colour, with north up and a scale bar below."""
    import shapely
    from matplotlib.collections import PathCollection
    from matplotlib.path import Path
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    # One path for each colour. GeoSeries.plot makes an object of each building, which is slow for a town.
    paths = {}
    for colour, group in footprints.groupby(np.array(colours)):
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(group.to_numpy())))
        points, ring = shapely.get_coordinates(rings, return_index=True)
        paths[colour] = Path(points, np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO))
    is_large = len(footprints) > _MOST_SHAPES
    walls: Any = {"edgecolors": _WALL_GREY, "linewidths": 0 if is_large else 0.3}
    axes.add_collection(
        PathCollection(list(paths.values()), facecolors=list(paths), rasterized=is_large, **walls)
    )
    axes.set_aspect("equal")
    axes.margins(0.01)
    axes.set_axis_off()
    west, south, east, north = footprints.total_bounds
    longest = _SCALE_BAR_SHARE * max(east - west, north - south, 1)
    power = 10 ** math.floor(math.log10(longest))
    metres = max(digit * power for digit in (1, 2, 5) if digit * power <= longest)
    below = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": axes.transAxes}
    axes.add_artist(
        AnchoredSizeBar(axes.transData, metres, f"{metres:,g} m", color=INK, frameon=False, sep=4, **below)
    )
