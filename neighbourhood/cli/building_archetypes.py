"""What `neighbourhood archetypes` prints."""

import textwrap
from collections import defaultdict
from dataclasses import asdict
from difflib import get_close_matches
from pathlib import Path

from buildings.archetypes import Archetype
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.cli.terminal import as_json_text, show, table_lines
from neighbourhood.errors import InputError
from neighbourhood.studies.building_input import load_archetypes

__all__ = ["load_archetypes", "show_archetypes"]

_OPEN_END_YEAR = 2050  # the library ends the present building code here
_NOTE_WIDTH = 90
_COMMENT_WIDTH = 100


def show_archetypes(name: str | None, own: Path | None, *, as_json: bool) -> None:
    """List the shipped archetypes and those in the user's `own` file, or show the one with this name."""
    archetypes = load_archetypes(own)
    if name is not None and name not in archetypes:
        close = get_close_matches(name, archetypes, n=1)
        hint = f"Did you mean {close[0]}?" if close else "Leave out the name to list them."
        raise InputError(f"There is no archetype {name!r}. {hint}")
    if as_json:
        names = [name] if name else archetypes
        show(as_json_text({"archetypes": {key: asdict(archetypes[key]) for key in names}}))
    elif name:
        show("\n".join(_details(name, archetypes[name])))
    else:
        show("\n".join(_overview(archetypes)))


def _overview(archetypes: dict[str, Archetype]) -> list[str]:
    rows = [["Archetype", "Built", "Floor m²", "U W/K", "tau1 h", "tau2 h", "alpha", "Heat kWh/m²"]]
    cautioned: dict[str, list[str]] = defaultdict(list)
    for name, archetype in archetypes.items():
        rows.append([name, *_overview_cells(archetype)])
        if archetype.caution and not archetype.is_typical:
            cautioned[archetype.caution].append(archetype.category or name)
    notes = [
        "Heat is the yearly need for rooms and ventilation that the archetype was calibrated to. "
        "TEK87 and PH are the houses of Askeland, Georges and Korpås (2023), as published.",
        *(f"{', '.join(dict.fromkeys(names))}: {caution}" for caution, names in cautioned.items()),
        "`neighbourhood archetypes NAME` shows every value and its source.",
    ]
    return [
        *table_lines(rows),
        "",
        *_typical_overview(archetypes),
        *(f"\n{textwrap.fill(note, _NOTE_WIDTH)}" for note in notes),
    ]


def _typical_overview(archetypes: dict[str, Archetype]) -> list[str]:
    rows = [["Typical building", "Meters behind it", "Mean use, kWh/m²", "10th percentile", "90th"]]
    for name, archetype in archetypes.items():
        if archetype.is_typical and (spread := archetype.spread):
            uses = (spread.mean_kwh_per_m2 * factor for factor in (1, spread.factor(10), spread.factor(90)))
            rows.append([name, str(spread.buildings or "none: derived"), *(f"{use:.0f}" for use in uses)])
    return table_lines(rows)


def _overview_cells(archetype: Archetype) -> list[str]:
    built = ""
    if archetype.built:
        first, last = archetype.built
        built = f"{first or ''}-{last if last < _OPEN_END_YEAR else ''}"
    heat = archetype.space_heat_kwh_per_m2
    return [
        built,
        f"{archetype.floor_area_m2:,.0f}",
        f"{archetype.thermal.u_w_per_k:,.0f}",
        f"{archetype.thermal.tau1_h:.1f}",
        f"{archetype.thermal.tau2_h:.2f}",
        f"{archetype.thermal.alpha:.2f}",
        "" if heat is None else f"{heat:.0f}",
    ]


def _details(name: str, archetype: Archetype) -> list[str]:
    """Return the archetype as lines of YAML, with each value's source as a comment above it."""
    lines = [f"# {name}"]
    for key, value in asdict(archetype).items():
        is_unused = value is None or (not value and key not in archetype.sources)
        if key == "sources" or is_unused:
            continue
        lines += [f"# {line}" for line in textwrap.wrap(archetype.sources.get(key, ""), _COMMENT_WIDTH)]
        text = dump_yaml({key: value}).rstrip()
        lines.append(text[1:-1] if text.startswith("{") else text)  # a lone scalar is dumped in braces
    return lines
