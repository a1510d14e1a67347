"""What `neighbourhood stock` does and prints."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from buildings.stock import (
    Columns,
    Defaults,
    assign,
    groups,
    read_footprints,
    read_substations,
    with_substations,
)
from neighbourhood.cli.building_archetypes import load_archetypes
from neighbourhood.cli.building_text import about, as_json_text, columns, warn
from neighbourhood.cli.stock_files import FILES, STAND_INS, Writer
from neighbourhood.cli.terminal import say, show
from neighbourhood.errors import InputError
from neighbourhood.files import check_output

__all__ = ["MapFile", "run_stock"]

NORDIC = (54.0, 81.0, 4.0, 35.0)  # south, north, west, east


@dataclass(frozen=True)
class MapFile:
    path: Path
    layer: str | None
    crs: str | None


def run_stock(
    source: MapFile,
    named_columns: Columns,
    defaults: Defaults,
    *,
    own: Path | None,
    substations: MapFile | None,
    substation_column: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    if out is not None:
        check_output(out, FILES)
    archetypes = load_archetypes(own)
    with about(source.path):
        footprints = read_footprints(source.path, layer=source.layer, crs=source.crs)
        stock = assign(footprints, archetypes, named_columns, defaults)
    table = groups(stock.layer)
    if table.empty and out is not None:
        raise InputError(
            "none of its buildings is heated, so there is no case to write. Name the column of types with "
            "--type-column, or say what a type means, as in --type yes=house.",
            source.path.name,
        )
    feeders = None
    if substations is not None:
        with about(substations.path):
            feeders = read_substations(
                substations.path,
                footprints,
                column=substation_column,
                layer=substations.layer,
                crs=substations.crs,
            )
            stock = with_substations(stock, feeders)

    latitude, longitude = footprints.latitude, footprints.longitude
    place = f"{abs(latitude):.2f}° {'NS'[latitude < 0]}, {abs(longitude):.2f}° {'EW'[longitude < 0]}"
    used = ", ".join(f"{key} from {name!r}" for key, name in stock.columns.items()) or "no attributes"
    warnings = [*stock.warnings, *dict.fromkeys(filter(None, (archetypes[n].caution for n in table.index)))]
    if not (NORDIC[0] < latitude < NORDIC[1] and NORDIC[2] < longitude < NORDIC[3]):
        warnings.append(
            f"The map lies at {place}, but the shipped archetypes follow Norwegian building codes. "
            "If it should lie elsewhere, check --crs, and that x and y are not swapped."
        )
    say(f"Features read: {len(footprints.frame):,}, at {place}; {used}.")
    for note in stock.notes:
        say(note)
    warn(warnings)

    result: dict[str, Any] = {
        "buildings": len(footprints.frame),
        "footprint_m2": float(stock.layer["footprint_m2"].sum()),
        "repaired": footprints.repaired,
        "without_area": len(footprints.frame) - len(stock.layer),
        "unheated": len(stock.layer) - int(table["count"].sum()),
        "guessed": stock.guessed,
        **_totals(table),
        "warnings": warnings,
    }
    if feeders is not None:
        parts = {name: groups(rows) for name, rows in stock.layer.groupby("substation")}
        result["substations"] = {name: _totals(part) for name, part in parts.items() if len(part)}
    if out is None:
        say("Add --out FOLDER to write the case, the map layer and its picture.")
    else:
        result["cases"] = Writer(source.path.stem, stock, archetypes, own).write(out, feeders)
        say(STAND_INS)
        say(f"Wrote {out}. Look at map.svg, then run: neighbourhood solve {out / 'case.yaml'}")
    show(as_json_text(result) if as_json else "\n".join(_summary(result)))


def _totals(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "heated": int(table["count"].sum()),
        "heated_m2": float(table["heated_m2"].sum()),
        "pv_kw": float(table["pv_kw"].sum()),
        "groups": table.to_dict("index"),
    }


def _summary(result: dict[str, Any]) -> list[str]:
    def row(name: str, count: int, values: dict[str, Any]) -> list[str]:
        return [name, f"{count:,}", f"{values['heated_m2']:,.0f}", f"{values['pv_kw']:,.0f}"]

    head = ["Buildings", "Heated m²", "Roof PV kW"]
    rows = [row(name, group["count"], group) for name, group in result["groups"].items()]
    lines = columns([["Archetype", *head], *rows, row("All heated", result["heated"], result)])
    lines.append(
        f"Unheated buildings: {result['unheated']:,}. All footprints: {result['footprint_m2']:,.0f} m²."
    )
    if "substations" in result:
        rows = [row(name, part["heated"], part) for name, part in result["substations"].items()]
        lines += ["", *columns([["Substation", *head], *rows])]
    return lines
