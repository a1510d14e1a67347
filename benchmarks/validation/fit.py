"""Fit the typical buildings and the home-charging habits, and write the files in which they ship.

Usage: python benchmarks/validation/fit.py DATA

docs/explanation/validation.md says what the folder DATA holds. The fit takes about three minutes.
"""

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import Any

import fit_buildings
import measured
import yaml

from buildings.archetypes import Archetype
from buildings.charging import Habits

PACKAGE = Path(__file__).resolve().parents[2] / "buildings"
_WRITTEN = (
    "# Written by benchmarks/validation/fit.py. Do not edit it: change the script and run that again.\n"
)
_TEMPLATES = {"house": "typical_home", "apartments": "typical_apartments"}
_FITTED = (
    "floor_area_m2 thermal heater_kw thermostat usage equipment_kwh_per_m2 lighting_kwh_per_m2 fans_kwh_per_m2 "
    "hot_water_kwh_per_m2 people_kwh_per_m2 equipment_gain_share solar_aperture_m2 ventilation_w_per_k spread"
)
_ROUGH = "Its heat is partly ventilation air, so take its flexibility as a rough estimate."


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(inner) for name, inner in value.items()}
    if isinstance(value, tuple | list):
        return [_rounded(inner) for inner in value]
    return float(f"{value:.4g}") if isinstance(value, float) else value


def _entry(kind: str, archetype: Archetype) -> dict[str, Any]:
    assert archetype.spread is not None
    count = archetype.spread.buildings
    sample = {0: "derived from the house", 1: "from 1 meter"}.get(count, f"from {count} meters")
    entry = {
        "template": _TEMPLATES.get(kind, "typical_public"),
        "category": kind,
        "description": f"Typical {kind.replace('_', ' ')}, {sample}",
    }
    if kind not in _TEMPLATES:
        is_small = count < fit_buildings.FEWEST_FOR_SPREAD
        entry["caution"] = f"The archetype {kind} is {sample}{', a very small sample' * is_small}. {_ROUGH}"
    values = asdict(archetype)
    return entry | {name: _rounded(values[name]) for name in _FITTED.split()}


def _write(path: Path, about: str, content: dict[str, Any]) -> None:
    text = yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=116, allow_unicode=True)
    path.write_text(f"# {about}\n{_WRITTEN}\n{text}", encoding="utf-8")
    print(f"Wrote {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Fit the typical buildings and the home-charging habits.")
    parser.add_argument("data", type=Path, help="the folder with the measurements")
    data = parser.parse_args().data.resolve()
    if missing := [name for name in measured.FILES if not (data / name).exists()]:
        parser.error(
            f"{data} has no {' and no '.join(missing)}. docs/explanation/validation.md says what they hold."
        )

    habits = Habits.fit(measured.home_charges(data), measured.ZONE, measured.norwegian_workdays)
    about = "Fitted to the private chargers in the log of Sørensen and others, doi:10.17632/jbks2rcwyj.1."
    _write(PACKAGE / "charging" / "home.yaml", about, _rounded(asdict(habits)))

    meters = [meter for meter in measured.public_buildings(data) if meter.heating != "heat pump"]
    meters += measured.homes(data)
    shapes = {meter.name: fit_buildings.fit_shape(meter) for meter in meters}
    typical = fit_buildings.typical_buildings(meters, shapes)
    about = "The typical buildings. templates.yaml gives the source of every key."
    _write(
        PACKAGE / "archetypes" / "typical.yaml",
        about,
        {kind: _entry(kind, one) for kind, one in typical.items()},
    )


if __name__ == "__main__":
    main()
