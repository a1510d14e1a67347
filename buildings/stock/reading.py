"""Opens a map file of any common format, and checks that its coordinates mean what it says."""

import json
import re
import warnings
import zipfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS
from pyproj.exceptions import CRSError

from buildings.errors import BuildingError
from buildings.messages import quoted_list
from buildings.text import decode

LONGITUDE_LATITUDE = 4326  # the EPSG code of WGS 84

_HEADER_BYTES = 20_000
_SMALLEST_MAP_M = 3  # a map that is narrower in a metric CRS is really in degrees
_FORMATS = "GeoJSON, GeoPackage, a shapefile (also zipped), FlatGeobuf, GML, KML or an OpenStreetMap extract"
_IN_ARCHIVES = (".shp", ".gpkg", ".geojson", ".gml", ".kml", ".fgb")
_POINTER = re.compile(rb"<OGRVRTDataSource|<OGRWFSDataSource|WFS_Capabilities|gdal_streamed_alg")
_BUILDING_LAYER = re.compile(r"build|bygning|^multipolygons$", re.IGNORECASE)


def read_map(
    path: Path | gpd.GeoDataFrame, *, layer: str | None, crs: str | None, buildings: bool
) -> gpd.GeoDataFrame:
    """Return the features in their own CRS, or in `crs`.

    With `buildings`, a layer whose name suggests buildings is picked among several, and messages name the
    options for the map of buildings. Without it they name those for substations.
    """
    crs_option = "--crs" if buildings else "--substation-crs"
    if isinstance(path, Path) and not path.exists():
        raise BuildingError("the file does not exist. Check the name and the folder.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # GDAL's remarks on outlines that we repair
            frame = _features(path, layer, buildings) if isinstance(path, Path) else path
    except (DataSourceError, DataLayerError, OSError, zipfile.BadZipFile) as error:
        detail = str(error).split(";")[0].strip(". ")
        hint = "" if "vsimem" in detail or "not recognized" in detail else f" ({detail})"
        raise BuildingError(f"it cannot be read as a map{hint}. Save it as {_FORMATS}.") from None
    except UnicodeError:
        raise BuildingError("its text is not in the encoding it declares. Save it again as UTF-8.") from None
    if not isinstance(frame, gpd.GeoDataFrame) or (frame.geometry.isna() | frame.geometry.is_empty).all():
        raise BuildingError(
            f"it holds no polygons, nor other readable shapes. Give a map, such as {_FORMATS}."
        )
    frame = frame.reset_index(drop=True)
    if crs is not None:
        try:
            frame = frame.set_crs(CRS.from_user_input(crs), allow_override=True)
        except CRSError:
            raise BuildingError(f"{crs_option} {crs} is no known CRS. Write it like EPSG:25832.") from None
    _check_coordinates(frame, crs_option)
    return frame


def _features(path: Path, layer: str | None, buildings: bool) -> pd.DataFrame:
    suffix = path.suffix.lower()
    if suffix in (".parquet", ".geoparquet"):
        try:
            return gpd.read_parquet(path)
        except (ImportError, ValueError) as error:
            raise DataSourceError(str(error).splitlines()[0]) from None
    source: str | bytes = str(path.absolute())
    if suffix == ".zip":
        source, layer = _in_archive(path, layer, buildings)
    elif path.is_file():
        with path.open("rb") as file:
            _refuse_pointer(file.read(_HEADER_BYTES))
        if suffix in (".geojson", ".json"):
            source = _as_utf8(path.read_bytes())
    if not isinstance(source, bytes):
        layer = _layer(source, layer, buildings)
    options = {"WRITE_GFS": "NO", "DOWNLOAD_SCHEMA": "NO"} if suffix == ".gml" else {}
    frame = pyogrio.read_dataframe(
        source, layer=None if isinstance(source, bytes) else layer, force_2d=True, on_invalid="fix", **options
    )
    if isinstance(source, bytes) and source.count(b'"geometry"') > len(frame):
        _refuse_skipped(source, len(frame))
    is_extract = suffix in (".osm", ".pbf") and "building" in frame
    return frame[frame["building"].notna()] if is_extract else frame


def _refuse_pointer(head: bytes) -> None:
    if _POINTER.search(head):
        raise BuildingError(f"it only points to other files or servers. Save the features as {_FORMATS}.")


def _refuse_skipped(geojson: bytes, read: int) -> None:
    """GDAL passes over a malformed feature without a word."""
    try:
        written = len(json.loads(geojson)["features"])
    except (ValueError, LookupError, TypeError):
        return
    if written > read:
        raise BuildingError(
            f'only {read} of its {written} features can be read. Each needs "type": "Feature", spelt just so.'
        )


def _as_utf8(data: bytes) -> bytes:
    text = decode(data).strip()
    if not text.startswith(("{", "\x1e")):
        raise DataSourceError("GeoJSON begins with {")
    return text.encode()


def _in_archive(path: Path, layer: str | None, buildings: bool) -> tuple[str, str | None]:
    """Return the map inside a zip file, and the layer that is still to be chosen in it."""
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(_IN_ARCHIVES)]
        names = [name for name in names if "__MACOSX" not in name]
        members = {Path(name).stem: name for name in names}
        if len(members) < len(names) or not members:
            raise BuildingError("the archive does not hold one map that can be picked. Unpack it first.")
        stem = _choose(list(members), layer if len(members) > 1 else None, buildings)
        with archive.open(members[stem]) as file:
            _refuse_pointer(file.read(_HEADER_BYTES))
    return f"/vsizip/{path.absolute()}/{members[stem]}", layer if len(members) == 1 else None


def _layer(source: str, wanted: str | None, buildings: bool) -> str:
    layers = pyogrio.list_layers(source).tolist()
    names = [name for name, _ in layers]
    if wanted is None:
        areas = [name for name, kind in layers if buildings and kind and re.search("Polygon|Unknown", kind)]
        names = areas or [name for name, kind in layers if kind] or names[:1]
    return _choose(names, wanted, buildings)


def _choose(names: list[str], wanted: str | None, buildings: bool) -> str:
    if not names:
        raise DataLayerError("it has no layers")
    if wanted is not None:
        if wanted not in names:
            raise BuildingError(f"it has no layer {wanted!r}. Choose one of {quoted_list(names)}.")
        return wanted
    likely = names
    if buildings and len(names) > 1:
        likely = [name for name in names if _BUILDING_LAYER.search(name)]
    if len(likely) != 1:
        option = "--layer" if buildings else "--substation-layer"
        raise BuildingError(f"it has several layers: {quoted_list(names)}. Name one with {option}.")
    return likely[0]


def _check_coordinates(frame: gpd.GeoDataFrame, option: str) -> None:
    """Refuse coordinates that cannot be in the map's CRS. `option` is the one that sets it."""
    crs = frame.crs
    west, south, east, north = frame.total_bounds
    if np.isinf([west, south, east, north]).any():
        row = np.isinf(frame.bounds).any(axis=1).argmax()
        raise BuildingError(f"feature {row + 1} has an infinite coordinate. Mend or remove it.")
    could_be_degrees = max(-west, east) <= 180 and max(-south, north) <= 90
    example = "EPSG:4326 for longitude and latitude" if could_be_degrees else "EPSG:25832 for UTM zone 32"
    remedy = f"Give the right one with {option}, such as {example}."
    reach = f"x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g}"
    if crs is None or not (crs.is_geographic or crs.is_projected) or crs.name.startswith("Undefined"):
        raise BuildingError(
            f"it has no coordinate reference system (CRS), so its coordinates ({reach}) have no place or "
            f"size. A shapefile keeps it in the .prj file beside it. {remedy}"
        )
    if crs.is_geographic and not could_be_degrees:
        raise BuildingError(
            f"its coordinates ({reach}) look like metres, but its CRS, {crs.name}, is in degrees. {remedy}"
        )
    if crs.is_projected and could_be_degrees and max(east - west, north - south) < _SMALLEST_MAP_M:
        raise BuildingError(
            f"its coordinates ({reach}) look like degrees, but its CRS, {crs.name}, is in metres. {remedy}"
        )
    if not np.isfinite(frame.geometry.to_crs(LONGITUDE_LATITUDE).total_bounds).all():
        raise BuildingError(f"its coordinates ({reach}) lie off the globe in its CRS, {crs.name}. {remedy}")
