"""The files that `neighbourhood stock` writes: cases, map layers, a table and a picture."""

import copy
import math
import shutil
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import pandas as pd

from buildings.archetypes import Archetype
from buildings.stock import Stock, draw_map, groups
from buildings.stock.assignment import guessed_shares
from buildings.stock.heating import DISTRICT, ELECTRIC, FUEL, HEAT_PUMP
from buildings.stock.reading import LONGITUDE_LATITUDE
from neighbourhood import examples
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.files import output_folder, safe_filename, safe_text
from neighbourhood.results.labels import listed

YEAR_FILE = examples.YEAR_FILE
OWN_FILE = "own-archetypes.yaml"
FILES = ("case.yaml", "buildings.geojson", "map.svg", "groups.csv", YEAR_FILE)
STAND_INS = (
    f"The weather, prices and CO2 in {YEAR_FILE} are SYNTHETIC stand-ins that resemble Oslo, and the tariff "
    "is our assumption. Replace them with your own before you rely on a result."
)
_COMMENTS = {
    "weather": "Latitude and longitude are Oslo's, to match the stand-in sun. Change them with the weather.",
    "buildings": "One group for each archetype; floor_area_m2 is that of its average building. Unless the "
    "map says otherwise, all have direct electric heating. For others, add heat_pump: {} or supply: network.",
    "heat_sources": "Stands for the district heat and fuel that the map names. Its size and price are our "
    "assumptions, and it has no CO2 factor.",
    "pv": "The POTENTIAL of the roofs, as level panels, not what is installed. Lower it, or remove it.",
}
_KNOWN = {"yearly_kwh_used", "heating_used"}  # columns that a layer has only if its map has such attributes
_SUPPLIES: dict[str, dict[str, object]] = {
    ELECTRIC: {},
    HEAT_PUMP: {"heat_pump": {"supply_c": 45}},
    DISTRICT: {"supply": "network"},
    FUEL: {"supply": "network"},
}
_AMPLE_HEAT_KW_PER_M2 = 0.5
_HEAT_PRICE = 1.2  # NOK/kWh
_COMMENT_WIDTH = 108
_COORDINATE_DECIMALS = 7  # about a centimetre

# What every written case starts with. It matches the stand-in year.
_TIME = {"start": "2025-01-01", "end": "2026-01-01", "step": "1h", "zone": "Europe/Oslo", "country": "NO"}
_WEATHER = {
    "latitude": 59.9,
    "longitude": 10.7,
    "temperature": {"file": YEAR_FILE, "column": "temperature"},
    "irradiance": {"file": YEAR_FILE, "column": "irradiance"},
}
_GRID = {
    "price": {"file": YEAR_FILE, "column": "price"},
    "co2_kg_per_kwh": {"file": YEAR_FILE, "column": "co2"},
    "import_fee": 0.15,
    "vat": 0.25,
    "demand_charge": {"rate_per_kw": 60},
}


@dataclass(frozen=True)
class StockWriter:
    """Writes a stock as cases that run."""

    title: str
    stock: Stock
    archetypes: Mapping[str, Archetype]
    own: Path | None  # the user's file of archetypes

    def write(self, out: Path, substations: gpd.GeoSeries | None) -> list[str]:
        """Write everything, and return the names of the cases."""
        layer = self.stock.layer
        exported = _for_export(layer)
        tables = {"case.yaml": groups(layer)}
        with output_folder(out, replaces=["substation-*", OWN_FILE]) as folder:
            shutil.copyfile(examples.folder() / YEAR_FILE, folder / YEAR_FILE)
            if self.own is not None:
                shutil.copyfile(self.own, folder / OWN_FILE)
            picture = draw_map(layer, self.archetypes, self.title, substations)
            (folder / "map.svg").write_text(picture, encoding="utf-8")
            self.case(folder / "case.yaml", folder / "buildings.geojson", self.title, exported)
            by_substation = [] if substations is None else exported.groupby("substation")
            for name, rows in by_substation:
                table = groups(rows)
                if table.empty:
                    continue
                stem = f"substation-{safe_filename(name)}"
                while f"{stem}.yaml".casefold() in map(str.casefold, tables):  # one file on Windows
                    stem += "_"
                self.case(folder / f"{stem}.yaml", folder / f"{stem}.geojson", f"{self.title}, {name}", rows)
                tables[f"{stem}.yaml"] = table
            by_case = pd.concat(tables, names=["case"]).rename(index=safe_text)
            by_case.round(1).to_csv(folder / "groups.csv", encoding="utf-8-sig")
        return list(tables)

    def case(self, path: Path, map_path: Path, title: str, layer: gpd.GeoDataFrame) -> None:
        """Write the case of these buildings to `path`, and their layer to `map_path`."""
        rounded = layer.round({"footprint_m2": 1, "heated_m2": 1, "pv_kw": 2})
        rounded["case_group"] = _group_names(layer)
        rounded.to_file(map_path, driver="GeoJSON", index=False, COORDINATE_PRECISION=_COORDINATE_DECIMALS)
        lines = _comment(STAND_INS)
        for note in self.stock.notes:
            lines += _comment(f"In the whole map: {note}")
        for section in self.sections(title, groups(layer), map_path.name, layer):
            first_key = next(iter(section))
            lines += ["", *_comment(_COMMENTS.get(first_key, "")), dump_yaml(section).rstrip()]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")

    def sections(
        self, title: str, table: pd.DataFrame, map_name: str, layer: pd.DataFrame | None = None
    ) -> list[Mapping[str, object]]:
        """Return the case's keys for a table of `groups`, in the parts that each get a comment.

        With their `layer`, the groups are divided by source of heat and by whether the yearly use is known.
        """
        head: dict[str, object] = {"format": 1, "name": title, "currency": "NOK", "map": map_name}
        if self.own is not None:
            head["archetypes"] = OWN_FILE
        if layer is not None and (note := _note_on_guesses(layer)):
            head["notes"] = [note]
        head["time"] = _TIME
        buildings = {}
        for name, count, floor_m2 in table[["count", "heated_m2"]].itertuples():
            if layer is None or not _KNOWN & set(layer):
                buildings[name] = self._group(name, count, floor_m2)
            else:
                buildings |= self._divided(name, layer[layer["archetype"] == name])
        sections: list[Mapping[str, object]] = [head, {"weather": _WEATHER}, {"grid": _GRID}]
        sections.append({"buildings": buildings})
        if any(group.get("supply") == "network" for group in buildings.values()):
            capacity_kw = math.ceil(table["heated_m2"].sum() * _AMPLE_HEAT_KW_PER_M2)
            sections.append({"heat_sources": {"bought": {"capacity_kw": capacity_kw, "price": _HEAT_PRICE}}})
        if pv_kw := round(table["pv_kw"].sum(), 1):
            sections.append({"pv": {"roofs": {"capacity_kw": pv_kw}}})
        return sections

    def _group(self, archetype: str, count: int, floor_m2: float) -> dict[str, object]:
        group = {"archetype": archetype, "count": count, "floor_area_m2": round(floor_m2 / count, 1)}
        has_single_thermostat = count == 1 and self.archetypes[archetype].category != "apartments"
        if (
            has_single_thermostat and not self.archetypes[archetype].is_typical
        ):  # those were fitted with diversity
            group["diversity"] = False
        return group

    def _divided(self, archetype: str, rows: pd.DataFrame) -> dict[str, dict[str, object]]:
        parts = rows.reindex(columns=["heated_m2", *_KNOWN]).groupby(_group_names(rows))
        divided = {}
        for name, part in parts:
            group = self._group(archetype, len(part), float(part["heated_m2"].sum()))
            if part["yearly_kwh_used"].notna().all():
                group["yearly_kwh"] = round(float(part["yearly_kwh_used"].mean()))
            divided[name] = group | copy.deepcopy(_SUPPLIES[part["heating_used"].fillna(ELECTRIC).iloc[0]])
        return divided


def _group_names(layer: pd.DataFrame) -> pd.Series:
    """Each building's group in the case: its archetype, with its source of heat and whether its use is known."""
    known = layer.reindex(columns=list(_KNOWN))
    heating = known["heating_used"].map(
        lambda source: "" if pd.isna(source) or source == ELECTRIC else f"_{source}"
    )
    return (
        layer["archetype"] + heating + known["yearly_kwh_used"].notna().map({True: "_known_use", False: ""})
    )


def _note_on_guesses(layer: pd.DataFrame) -> str | None:
    guesses = [f"the {name} for {share:.0%}" for name, share in guessed_shares(layer).items() if share]
    if not guesses:
        return None
    return f"The map is incomplete. Of the heated floor, we guessed {listed(guesses).replace('%', ' %')}."


def _comment(text: str) -> list[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return [f"# {line}" for line in textwrap.wrap(printable, _COMMENT_WIDTH)]


def _for_export(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Return the layer in longitude and latitude, without columns that hold nothing or further shapes."""
    others = [name for name in layer if name != layer.geometry.name]
    idle = [name for name in others if layer[name].dtype == "geometry" or layer[name].isna().all()]
    return layer.drop(columns=idle).to_crs(LONGITUDE_LATITUDE)
