"""From a map to a case in one call."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from buildings.errors import BuildingError
from buildings.stock import Columns, Defaults
from neighbourhood.case.load import load_case
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.files import check_output
from neighbourhood.studies.stock import MapFile, survey_stock
from neighbourhood.studies.stock_files import FILES, STAND_INS


def case_from_map(
    path: str | Path,
    folder: str | Path,
    *,
    typical: bool = True,
    columns: Mapping[str, str] | None = None,
    assume: Mapping[str, Any] | None = None,
    archetypes: str | Path | None = None,
    substations: str | Path | None = None,
    layer: str | None = None,
    crs: str | None = None,
) -> Case:
    """Turn a map of building footprints into a case, as `neighbourhood stock` does.

    The case has synthetic weather and prices. Replace them in its file, `case.yaml` in `folder`.

    Parameters
    ----------
    path : str or Path
        The map: GeoJSON, GeoPackage, a shapefile and more.
    folder : str or Path
        Where the case, its series, the map layer and its picture are written.
    typical : bool, default True
        Whether to use the typical buildings, fitted to meters, in place of the building codes' archetypes.
    columns : mapping of str to str, optional
        The map's column for "type", "storeys", "year", "height" in m, heated "area" in m², yearly "energy" in
        kWh and "heating", where they do not have the usual names.
    assume : mapping, optional
        What holds where the map is silent: the parameters of `buildings.stock.Defaults`.
    archetypes : str or Path, optional
        A file with archetypes of your own.
    substations : str or Path, optional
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
    >>> homes.to_file("homes.gpkg")
    >>> list(nb.case_from_map("homes.gpkg", "district").buildings)
    ['house']
    """
    problems = []
    for argument, given, kind in (("columns", columns, Columns), ("assume", assume, Defaults)):
        known = [field.name for field in fields(kind) if field.name != "typical"]
        problems += [
            f"{argument} has no {name!r}. {suggest(name, known)}" for name in given or {} if name not in known
        ]
    if problems:
        raise InputError(problems)
    try:
        defaults = Defaults(**(assume or {}), typical=typical)
    except BuildingError as error:
        raise InputError(str(error)) from None
    check_output(Path(folder), FILES)
    survey = survey_stock(
        MapFile(Path(path), layer, crs),
        Columns(**(columns or {})),
        defaults,
        own=None if archetypes is None else Path(archetypes),
        substations=None if substations is None else MapFile(Path(substations), None, None),
        substation_column=None,
    )
    survey.write(Path(folder))
    for note in (*survey.stock.notes, *survey.warnings, STAND_INS):
        warnings.warn(note, CaseWarning, stacklevel=2)
    return load_case(Path(folder) / "case.yaml")
