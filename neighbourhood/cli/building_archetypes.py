"""What `neighbourhood archetypes` prints."""

import textwrap
from dataclasses import asdict
from difflib import get_close_matches
from pathlib import Path

from buildings.archetypes import Archetype, library
from neighbourhood.case.yaml_text import dump_yaml, load_yaml
from neighbourhood.cli.building_text import about, as_json_text, columns
from neighbourhood.cli.terminal import show
from neighbourhood.errors import InputError

__all__ = ["load_archetypes", "show_archetypes"]


def load_archetypes(own: Path | None) -> dict[str, Archetype]:
    if own is None:
        return library()
    if (content := load_yaml(own)) is None:
        raise InputError("it is empty. Add an archetype, as in `mine: {based_on: TEK87}`.", own.name)
    with about(own):
        return library(content)


def show_archetypes(name: str | None, own: Path | None, *, as_json: bool) -> None:
    known = load_archetypes(own)
    if name is not None and name not in known:
        close = get_close_matches(name, known, n=1)
        hint = f"Did you mean {close[0]}?" if close else "Leave out the name to list them."
        raise InputError(f"There is no archetype {name!r}. {hint}")
    if as_json:
        show(as_json_text({"archetypes": {one: asdict(known[one]) for one in ([name] if name else known)}}))
    else:
        show("\n".join(_details(name, known[name]) if name else _overview(known)))


def _overview(known: dict[str, Archetype]) -> list[str]:
    rows = [["Archetype", "Built", "Floor m²", "U W/K", "tau1 h", "tau2 h", "alpha", "Heat kWh/m²"]]
    cautions: dict[str, dict[str, None]] = {}
    for name, one in known.items():
        thermal = one.thermal
        first, last = one.built or (0, 0)
        rows.append(
            [
                name,
                f"{first or ''}-{last if last < 2050 else ''}" if one.built else "",
                f"{one.floor_area_m2:,.0f}",
                f"{thermal.u_w_per_k:,.0f}",
                f"{thermal.tau1_h:.1f}",
                f"{thermal.tau2_h:.2f}",
                f"{thermal.alpha:.2f}",
                "" if one.space_heat_kwh_per_m2 is None else f"{one.space_heat_kwh_per_m2:.0f}",
            ]
        )
        if one.caution:
            cautions.setdefault(one.caution, {})[one.category or name] = None
    notes = [
        "Heat is the yearly need for rooms and ventilation that the archetype was calibrated to. "
        "TEK87 and PH are the houses of Askeland, Georges and Korpås (2023), as published.",
        *(f"{', '.join(names)}: {caution}" for caution, names in cautions.items()),
        "`neighbourhood archetypes NAME` shows every value and its source.",
    ]
    return [*columns(rows), *(f"\n{textwrap.fill(note, 90)}" for note in notes)]


def _details(name: str, archetype: Archetype) -> list[str]:
    """The archetype as YAML, with each value's source as a comment above it."""
    lines = [f"# {name}"]
    for key, value in asdict(archetype).items():
        if key != "sources" and (value or key in archetype.sources) and value is not None:
            lines += [f"# {line}" for line in textwrap.wrap(archetype.sources.get(key, ""), 100)]
            text = dump_yaml({key: value}).rstrip()
            lines.append(text[1:-1] if text.startswith("{") else text)
    return lines
