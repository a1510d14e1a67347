"""Which substation feeds each building: the area it lies in, or the nearest point."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from buildings.errors import BuildingError
from buildings.messages import quoted_list
from buildings.stock.assignment import Stock
from buildings.stock.attributes import as_text, find_column
from buildings.stock.footprints import Footprints, polygons_of
from buildings.stock.kinds import UNHEATED
from buildings.stock.reading import read_map

FARTHEST_M = 2000.0  # our assumption: no low-voltage line is longer
_USUAL_NAMES = ["substation", "name", "navn", "ref", "id"]


def read_substations(
    path: Path | gpd.GeoDataFrame,
    footprints: Footprints,
    *,
    column: str | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> gpd.GeoSeries:
    """Read a map of substations, which are either all areas or all points.

    Parameters
    ----------
    path : pathlib.Path or geopandas.GeoDataFrame
        The map.
    footprints : Footprints
        The buildings, whose projection is used.
    column, layer, crs : str, optional
        The column of names, the layer, and a CRS to replace the one that the file declares.

    Returns
    -------
    geopandas.GeoSeries
        The shapes by name, in metres. Features that share a name are joined.

    Examples
    --------
    >>> from buildings.stock import read_footprints
    >>> outline = shapely.box(600_000, 6_640_000, 600_010, 6_640_010)
    >>> gpd.GeoDataFrame({"building": ["house"]}, geometry=[outline], crs=25832).to_file("map.gpkg")
    >>> gpd.GeoDataFrame({"name": ["T1"]}, geometry=[outline.centroid], crs=25832).to_file("grid.gpkg")
    >>> list(read_substations(Path("grid.gpkg"), read_footprints(Path("map.gpkg"))).index)
    ['T1']
    """
    frame = read_map(path, layer=layer, crs=crs, buildings=False).to_crs(footprints.frame.crs)
    shapes = frame.geometry.to_numpy()
    is_point = frame.geom_type.isin(["Point", "MultiPoint"]).to_numpy() & ~shapely.is_empty(shapes)
    if not is_point.all():
        shapes = polygons_of(shapes)
        lacks_area = shapely.area(shapes) == 0
        if lacks_area.any():
            broken = lacks_area & ~is_point
            row = (broken if broken.any() else lacks_area).argmax()
            raise BuildingError(
                f"feature {row + 1} is no area. Give the substations either all as areas or all as points."
            )
    found = find_column(frame, column, _USUAL_NAMES)
    names = as_text(frame[found]) if found else pd.Series("", frame.index)
    names = names.mask(names == "", [f"feature {row + 1}" for row in frame.index])
    return gpd.GeoDataFrame({"name": names}, geometry=shapes, crs=frame.crs).dissolve("name").geometry


def with_substations(stock: Stock, substations: gpd.GeoSeries) -> Stock:
    """Give each building the smallest area that holds it, or the nearest point within 2 km.

    Parameters
    ----------
    stock : Stock
        The buildings.
    substations : geopandas.GeoSeries
        Areas or points by name, from `read_substations`.

    Returns
    -------
    Stock
        The stock with a column `substation`, which is empty for buildings that none feeds.

    Examples
    --------
    >>> layer = gpd.GeoDataFrame({"archetype": ["PH"]}, geometry=[shapely.box(0, 0, 10, 10)])
    >>> points = gpd.GeoSeries({"T1": shapely.Point(50, 0), "T2": shapely.Point(90, 0)})
    >>> with_substations(Stock(layer, {}, {}, (), ()), points).layer["substation"].tolist()
    ['T1']
    """
    layer = stock.layer
    warnings = list(stock.warnings)
    shapes = substations.to_numpy()
    tree = shapely.STRtree(shapes)
    places = shapely.point_on_surface(layer.geometry.to_numpy())
    if shapely.area(shapes).any():
        rows, feeding = tree.query(places, predicate="intersects")
        where = "outside every substation's area"
    else:
        rows, feeding = tree.query_nearest(places, max_distance=FARTHEST_M, all_matches=False)
        where = f"over {FARTHEST_M:,.0f} m from every substation"
    smallest_first = np.argsort(shapely.area(shapes)[feeding], kind="stable")
    names = pd.Series(substations.index[feeding[smallest_first]], layer.index[rows[smallest_first]])
    if twice := names.index[names.index.duplicated()].nunique():
        warnings.append(f"Buildings in several substations' areas, given to the smallest: {twice}.")
    layer = layer.drop(columns=[name for name in layer if str(name).casefold() == "substation"])
    layer = layer.assign(substation=names[~names.index.duplicated()])

    fed = layer["substation"][layer["archetype"] != UNHEATED]
    if fed.isna().all():
        raise BuildingError(
            f"every heated building lies {where}. Check that both maps show the same place, and their CRS."
        )
    if fed.isna().any():
        warnings.append(f"Heated buildings {where}, and so only in the whole map's case: {fed.isna().sum()}.")
    idle = substations.index.difference(fed.dropna())
    if len(idle):
        warnings.append(f"Substations that feed no heated building, and get no case: {quoted_list(idle)}.")
    return replace(stock, layer=layer, warnings=tuple(warnings))
