"""A region's substations, and the meters behind each."""

import csv
import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from buildings.errors import BuildingError
from buildings.text import decode
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import fold, shown
from neighbourhood.tables.formats import MAX_MEGABYTES, read_bytes
from neighbourhood.tables.table import Table
from neighbourhood.tables.workbook import WORKBOOK_SIGNATURES, sheets

_MAPS = (".geojson", ".gpkg", ".shp", ".zip", ".fgb", ".gml", ".kml")
_NUMBERS = ("limit_kva", "latitude", "longitude")


@dataclass(frozen=True, kw_only=True)
class Substation:
    """One row of the register."""

    name: str
    limit_kva: float = math.nan
    place: tuple[float, float] | None = None  # longitude and latitude
    feeder: str | None = None  # its file
    nodes: dict[str, str] = field(default_factory=dict)  # of each meter; by default named as the meter is
    is_listed: bool = True

    @property
    def problem(self) -> str | None:
        """Why it cannot be studied, if the register shows that."""
        if not self.is_listed:
            return "It has meters, but no row in region.substations. Add one, or correct its name."
        if not 0 < self.limit_kva < math.inf:
            return "Its limit_kva is no number above 0. Give its rating."
        return None if self.nodes else "It has no meters in region.meters. Add them, or correct its name."


def read_register(case: Case) -> dict[str, Substation]:
    """By name. Raises InputError for a fault that is not a single substation's."""
    if case.region is None:
        raise InputError(
            "It has no region. Add one, with substations, meters and readings. "
            "`neighbourhood new mine --example region` writes an example.",
            case.origin.source,
        )
    stations = _table(case, "substations", ["substation", "limit_kva"], ["latitude", "longitude", "feeder"])
    meters = _table(case, "meters", ["meter", "substation"], ["node"])
    nodes: dict[str, dict[str, str]] = defaultdict(dict)
    for meter in meters.to_dict("records"):
        nodes[meter["substation"] or "(none)"][meter["meter"]] = meter.get("node") or meter["meter"]
    register = {}
    for row in stations.to_dict("records"):
        longitude, latitude = row.get("longitude", math.nan), row.get("latitude", math.nan)
        register[row["substation"]] = Substation(
            name=row["substation"],
            limit_kva=row["limit_kva"],
            place=(longitude, latitude) if abs(longitude) <= 180 and abs(latitude) <= 90 else None,
            feeder=row.get("feeder") or None,
            nodes=nodes.pop(row["substation"], {}),
        )
    return register | {name: Substation(name=name, nodes=own, is_listed=False) for name, own in nodes.items()}


def _table(case: Case, key: str, needed: list[str], optional: list[str]) -> pd.DataFrame:
    """The rows that have a name in the first of the needed columns, with each name once."""
    name = getattr(case.region, key)
    path = case.origin.file(name)
    try:
        frame = _from_map(path) if path.suffix.lower() in _MAPS else _from_table(path, [*needed, *optional])
        if missing := [column for column in needed if column not in frame]:
            raise InputError(
                f"it has no column {missing[0]!r}. Its first row must name {' and '.join(needed)}."
            )
        frame = frame[[column for column in [*needed, *optional] if column in frame]]
        frame = frame[frame[needed[0]] != ""].drop_duplicates()
        if len(repeated := frame[needed[0]][frame[needed[0]].duplicated()]):
            raise InputError(f"the {needed[0]} {repeated.iloc[0]} stands in rows that differ. Keep one.")
    except (InputError, BuildingError) as error:
        raise InputError(f"region.{key}: {name}: {error}", case.origin.source) from None
    return frame


def _from_table(path: Path, wanted: list[str]) -> pd.DataFrame:
    """Text or a workbook's first sheet, whose first row names the columns. Unlike a series, it has no times."""
    data = read_bytes(path, MAX_MEGABYTES)
    separator = None
    if data.startswith(WORKBOOK_SIGNATURES):
        rows = next(iter(sheets(data, None).values()), [])
    else:
        lines = decode(data).strip().splitlines() or [""]
        separator = max(";\t,", key=lines[0].count)
        rows = list(csv.reader(lines, delimiter=separator))
    header, *body = [row for row in rows if any(shown(cell).strip() for cell in row)] or [[]]
    frame = pd.DataFrame(body).reindex(columns=range(len(header))).fillna("")
    table = replace(Table.of(frame, [[shown(name).strip()] for name in header]), separator=separator)
    positions = {fold(name).replace(" ", "_"): position for position, name in enumerate(table.names)}
    return pd.DataFrame(
        {
            name: table.numbers(positions[name], None).values
            if name in _NUMBERS
            else table.labels(positions[name])
            for name in wanted
            if name in positions
        }
    )


def _from_map(path: Path) -> pd.DataFrame:
    from buildings.stock.reading import read_map

    layer = read_map(path, layer=None, crs=None, buildings=False)
    points = layer.geometry.representative_point().to_crs("EPSG:4326")
    frame = pd.DataFrame(layer.drop(columns=layer.geometry.name)).rename(columns=fold)
    columns = {
        name: pd.to_numeric(cells, errors="coerce") if name in _NUMBERS else cells.map(shown)
        for name, cells in frame.items()
    }
    return pd.DataFrame(columns).assign(longitude=points.x, latitude=points.y)
