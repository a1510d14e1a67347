"""Valid outlines with true areas, whatever the map's projection."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
from pyproj import CRS

from buildings.errors import BuildingError
from buildings.stock.reading import LONGITUDE_LATITUDE, read_map

USUAL_M2 = (2.0, 100_000.0)  # for the median footprint; beyond these it is no map of buildings
FAR_KM = 200.0
CRS_MARGIN_DEGREES = 15.0  # UTM zone 33 is used for all of Norway


@dataclass(frozen=True)
class Footprints:
    """A map's outlines, as `read_footprints` returns them. Its docstring has an example.

    Parameters
    ----------
    frame : geopandas.GeoDataFrame
        A row for each feature of the file, in metres on an equal-area projection centred on the map. A
        feature without an area has an empty outline.
    latitude, longitude : float
        The map's middle, in degrees north and east.
    repaired : int
        How many outlines were invalid.
    warnings : tuple of str
        What may be wrong with the map.
    """

    frame: gpd.GeoDataFrame
    latitude: float
    longitude: float
    repaired: int
    warnings: tuple[str, ...]


def read_footprints(
    path: Path | gpd.GeoDataFrame, *, layer: str | None = None, crs: str | None = None
) -> Footprints:
    """Read the buildings of a map file, and repair their outlines.

    Parameters
    ----------
    path : pathlib.Path or geopandas.GeoDataFrame
        GeoJSON, a GeoPackage, a shapefile or another map that GDAL reads.
    layer : str, optional
        The layer, if several may hold buildings.
    crs : str, optional
        A coordinate reference system, such as "EPSG:25832", to replace the one that the file declares.

    Returns
    -------
    Footprints
        The outlines, in metres.

    Examples
    --------
    >>> outline = shapely.box(600_000, 6_640_000, 600_010, 6_640_010)
    >>> gpd.GeoDataFrame({"building": ["house"]}, geometry=[outline], crs=25832).to_file("map.gpkg")
    >>> round(read_footprints(Path("map.gpkg")).frame.area.sum())
    100
    """
    frame = read_map(path, layer=layer, crs=crs, buildings=True)
    declared = frame.crs
    corners = frame.geometry.to_crs(LONGITUDE_LATITUDE).bounds
    longitude = float(corners["minx"].median())
    latitude = float(corners["miny"].median())
    invalid = (~frame.geometry.is_valid & frame.geometry.notna()).to_numpy()
    kinds = frame.geom_type.value_counts()

    frame = frame.to_crs(f"+proj=laea +lat_0={latitude} +lon_0={longitude} +datum=WGS84 +units=m")
    frame[frame.geometry.name] = gpd.GeoSeries(polygons_of(frame.geometry.to_numpy()), crs=frame.crs)
    area = frame.area.to_numpy()
    if not area.any():
        found = ", ".join(f"{count} of type {kind}" for kind, count in kinds.items())
        raise BuildingError(
            f"it holds no polygons with an area (its features: {found}). "
            "Export the buildings' outlines, not address points or lines."
        )
    usual = np.median(area[area > 0])
    if not USUAL_M2[0] < usual < USUAL_M2[1]:
        raise BuildingError(
            f"its typical polygon covers {usual:.3g} m², which is no building. Check that the map shows "
            f"footprints, and that its CRS is {declared.name}; if not, give the right one with --crs."
        )

    warnings = []
    if invalid.any():
        warnings.append(f"Invalid polygons repaired: {invalid.sum()}. {_first(invalid)}")
    if not area.all():
        warnings.append(
            f"Features without an area (points, lines, broken outlines), left out: {(area == 0).sum()}. "
            + _first(area == 0)
        )
    west, south, _, _ = shapely.bounds(frame.geometry.to_numpy()).T
    far = np.hypot(west, south) > FAR_KM * 1000
    if far.any():
        warnings.append(f"Footprints over {FAR_KM:g} km from the map's middle: {far.sum()}. {_first(far)}")
    if _degrees_outside(declared, latitude, longitude) > CRS_MARGIN_DEGREES:
        warnings.append(f"The map lies far outside the region of its CRS, {declared.name}. Check --crs.")
    return Footprints(frame, latitude, longitude, int(invalid.sum()), tuple(warnings))


def _degrees_outside(crs: CRS, latitude: float, longitude: float) -> float:
    """Return how far a place lies outside the region for which a CRS is meant, or 0 if that is unknown."""
    region = crs.area_of_use
    if not region or region.west >= region.east:
        return 0
    return max(
        region.west - longitude, longitude - region.east, region.south - latitude, latitude - region.north
    )


def polygons_of(shapes: np.ndarray) -> np.ndarray:
    """Return the valid polygonal part of each shape. A self-crossing outline keeps all its loops."""
    shapes = np.where(shapely.is_missing(shapes), shapely.Polygon(), shapes)
    invalid = ~shapely.is_valid(shapes)
    shapes[invalid] = shapely.make_valid(shapes[invalid], method="structure", keep_collapsed=False)
    areal = [shapely.GeometryType.POLYGON, shapely.GeometryType.MULTIPOLYGON]
    for index in np.flatnonzero(~np.isin(shapely.get_type_id(shapes), areal)):
        parts = [part for part in shapely.get_parts(shapes[index]) if part.area > 0]
        shapes[index] = shapely.union_all(parts) if parts else shapely.Polygon()
    return shapes


def _first(rows: np.ndarray) -> str:
    return f"The first is feature {rows.argmax() + 1}."
