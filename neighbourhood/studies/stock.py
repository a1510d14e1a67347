"""The building stock of a map: its archetypes, floor area and roofs, in all and for each substation."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from buildings.archetypes import Archetype
from buildings.stock import (
    Columns,
    Defaults,
    Footprints,
    Stock,
    assign,
    groups,
    read_footprints,
    read_substations,
    with_substations,
)
from neighbourhood.errors import InputError
from neighbourhood.studies.building_input import errors_in, load_archetypes
from neighbourhood.studies.stock_files import StockWriter

# The shipped archetypes follow Norwegian building codes, which resemble those of the other Nordic countries.
_NORDIC_LATITUDES = (54, 81)
_NORDIC_LONGITUDES = (4, 35)


@dataclass(frozen=True)
class MapFile:
    """A map, with its layer and a CRS to replace its own where the user gave them."""

    path: Path
    layer: str | None
    crs: str | None
    frame: gpd.GeoDataFrame | None = None  # if Python gave it; `path` is then only its name

    @property
    def content(self) -> Path | gpd.GeoDataFrame:
        return self.path if self.frame is None else self.frame


@dataclass(frozen=True)
class ArchetypeTotals:
    """The sums over the buildings of one archetype."""

    count: int
    heated_m2: float
    footprint_m2: float
    pv_kw: float


@dataclass(frozen=True)
class StockTotals:
    """The sums over the heated buildings of a map or of a substation."""

    heated: int
    heated_m2: float
    pv_kw: float
    groups: dict[str, ArchetypeTotals]

    @classmethod
    def of(cls, layer: pd.DataFrame) -> "StockTotals":
        """Sum these rows of a stock's layer."""
        table = groups(layer)
        return cls(
            heated=int(table["count"].sum()),
            heated_m2=float(table["heated_m2"].sum()),
            pv_kw=float(table["pv_kw"].sum()),
            groups={name: ArchetypeTotals(**sums) for name, sums in table.to_dict("index").items()},
        )


@dataclass(frozen=True)
class StockSurvey:
    """A map whose buildings have been given archetypes."""

    source: Path
    own: Path | None  # the user's file of archetypes
    archetypes: dict[str, Archetype]
    footprints: Footprints
    stock: Stock
    substations: gpd.GeoSeries | None
    totals: StockTotals

    @property
    def footprint_m2(self) -> float:
        """The area of all footprints, heated or not."""
        return float(self.stock.layer["footprint_m2"].sum())

    @property
    def unheated(self) -> int:
        """The number of buildings that are not heated."""
        return len(self.stock.layer) - self.totals.heated

    @property
    def place(self) -> str:
        """The map's middle, as in 59.91° N, 10.75° E."""
        latitude = self.footprints.latitude
        longitude = self.footprints.longitude
        north_south = "S" if latitude < 0 else "N"
        east_west = "W" if longitude < 0 else "E"
        return f"{abs(latitude):.2f}° {north_south}, {abs(longitude):.2f}° {east_west}"

    @property
    def warnings(self) -> list[str]:
        """What may be wrong with the map, or with using these archetypes for it."""
        cautions = filter(None, (self.archetypes[name].caution for name in self.totals.groups))
        warnings = [*self.stock.warnings, *dict.fromkeys(cautions)]
        south, north = _NORDIC_LATITUDES
        west, east = _NORDIC_LONGITUDES
        if not (south < self.footprints.latitude < north and west < self.footprints.longitude < east):
            warnings.append(
                f"The map lies at {self.place}, but the shipped archetypes are Norwegian. "
                "If it should lie elsewhere, check --crs, and that x and y are not swapped."
            )
        return warnings

    def totals_by_substation(self) -> dict[str, StockTotals]:
        """Return the sums for each substation that feeds a heated building."""
        if self.substations is None:
            return {}
        totals = {name: StockTotals.of(rows) for name, rows in self.stock.layer.groupby("substation")}
        return {name: total for name, total in totals.items() if total.heated}

    def write(self, out: Path) -> list[str]:
        """Write a case for the map and one for each substation to a folder. Return their names."""
        if not self.totals.heated:
            raise InputError(
                "none of its buildings is heated, so there is no case to write. Name the column of types "
                "with --type-column, or say what a type means, as in --type yes=house.",
                self.source.name,
            )
        return StockWriter(self.source.stem, self.stock, self.archetypes, self.own).write(
            out, self.substations
        )


def survey_stock(
    source: MapFile,
    columns: Columns,
    defaults: Defaults,
    *,
    own: Path | None,
    substations: MapFile | None,
    substation_column: str | None,
) -> StockSurvey:
    """Read a map, and give each building an archetype and, if there is a map of them, a substation."""
    archetypes = load_archetypes(own)
    with errors_in(source.path):
        footprints = read_footprints(source.content, layer=source.layer, crs=source.crs)
        stock = assign(footprints, archetypes, columns, defaults)
    shapes = None
    if substations is not None:
        with errors_in(substations.path):
            shapes = read_substations(
                substations.content,
                footprints,
                column=substation_column,
                layer=substations.layer,
                crs=substations.crs,
            )
            stock = with_substations(stock, shapes)
    return StockSurvey(source.path, own, archetypes, footprints, stock, shapes, StockTotals.of(stock.layer))
