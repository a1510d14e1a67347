"""From a map to a case in one call."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from buildings.errors import BuildingError
from buildings.stock import Columns, Defaults
from neighbourhood.case.load import load_case
from neighbourhood.case.schema import Case
from neighbourhood.case.writing import passing_folder
from neighbourhood.core.messages import suggest
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.files import check_output
from neighbourhood.studies.stock import MapFile, survey_stock
from neighbourhood.studies.stock_files import FILES, STAND_INS


def case_from_map(
    path: str | Path | gpd.GeoDataFrame,
    folder: str | Path | None = None,
    *,
    typical: bool = True,
    columns: Mapping[str, str] | None = None,
    assume: Mapping[str, Any] | None = None,
    archetypes: str | Path | None = None,
    substations: str | Path | gpd.GeoDataFrame | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> Case:
    """Turn a map of building footprints into a case, as `neighbourhood stock` does.

    The case has synthetic weather and prices. Replace them with `load_case`, or in `case.yaml` in `folder`.

    Parameters
    ----------
    path : str, Path or geopandas.GeoDataFrame
        The map, or its file: GeoJSON, GeoPackage, a shapefile and more.
    folder : str or Path, optional
        Where the case, its series, the map layer and its picture are written. Without it, `Case.save` keeps the case.
    typical : bool, default True
        Whether to use the typical buildings, fitted to meters, in place of the building codes' archetypes.
    columns : mapping of str to str, optional
        The map's column for "type", "storeys", "year", "height" in m, heated "area" in m², yearly "energy" in
        kWh and "heating", where they do not have the usual names.
    assume : mapping, optional
        What holds where the map is silent: the parameters of `buildings.stock.Defaults`.
    archetypes : str or Path, optional
        A file with archetypes of your own.
    substations : str, Path or geopandas.GeoDataFrame, optional
        A map of areas or points. Each gets a case file of its own in `folder`.
    layer : str, optional
        The map's layer, if it has several.
    crs : str, optional
        A CRS that replaces the map's own, such as "EPSG:25832".

    Returns
    -------
    Case
        The whole map's.

    Examples
    --------
    >>> import geopandas as gpd
    >>> from shapely import box
    >>> homes = gpd.GeoDataFrame({"building": ["house"]}, geometry=[box(6e5, 6.64e6, 6e5 + 9, 6.64e6 + 9)], crs=25832)
    >>> list(nb.case_from_map(homes).buildings)
    ['house']
    """
    problems = []
    for argument, given, kind in (("columns", columns, Columns), ("assume", assume, Defaults)):
        known = [field.name for field in fields(kind) if field.name != "typical"]
        problems += [
            f"{argument} has no {name!r}. {suggest(name, known)}" for name in given or {} if name not in known
        ]
    if substations is not None and folder is None:
        problems.append("The substations' cases are written to a folder. Give one.")
    if problems:
        raise InputError(problems)
    try:
        defaults = Defaults(**(assume or {}), typical=typical)
    except BuildingError as error:
        raise InputError(str(error)) from None
    out = passing_folder() if folder is None else Path(folder)
    check_output(out, FILES)
    survey = survey_stock(
        _map_file(path, layer, crs),
        Columns(**(columns or {})),
        defaults,
        own=None if archetypes is None else Path(archetypes),
        substations=None if substations is None else _map_file(substations),
        substation_column=None,
    )
    survey.write(out)
    for note in (*survey.stock.notes, *survey.warnings, STAND_INS):
        warnings.warn(note, CaseWarning, stacklevel=2)
    case = load_case(out / "case.yaml")
    return (
        load_case(case.to_dict()) if folder is None else case
    )  # so that its overrides name the user's own files


def _map_file(given: Any, layer: str | None = None, crs: str | None = None) -> MapFile:
    if not isinstance(given, pd.DataFrame):
        return MapFile(Path(given), layer, crs)
    if getattr(given, "active_geometry_name", None) not in given.columns:
        raise InputError("The table has no shapes. Give a GeoDataFrame with the outlines as its geometry.")
    has_own_index = any(name is not None and name not in given.columns for name in given.index.names)
    return MapFile(Path("Map"), layer, crs, given.reset_index(drop=not has_own_index))
