"""What was studied, and on which data. It is read from the case as written, which all stored results hold."""

from collections.abc import Mapping
from pathlib import PureWindowsPath
from typing import Any

from neighbourhood.assets import SECTIONS
from neighbourhood.core.series import is_number
from neighbourhood.examples import YEAR_FILE
from neighbourhood.results.findings import Findings, warnings_to_watch
from neighbourhood.results.inputs import CaseInputs
from neighbourhood.results.labels import capitalised, listed, rounded
from neighbourhood.results.names import noun_of, plain_name, quoted

# By section: the key that measures it, and the words for one unit and for several. Other sections are counted.
_MEASURES = {
    "buildings": ("count", "building", "buildings"),
    "pv": ("capacity_kw", "kW of solar panels", "kW of solar panels"),
    "batteries": ("capacity_kwh", "kWh of battery", "kWh of batteries"),
    "heat_stores": ("capacity_kwh", "kWh of heat storage", "kWh of heat storage"),
    "vehicles": ("count", "electric vehicle", "electric vehicles"),
    "charging": ("count", "charging car", "charging cars"),
    "heat_sources": ("capacity_kw", "kW of heat sources", "kW of heat sources"),
    "appliances": ("count", "shiftable appliance", "shiftable appliances"),
    "solar_collectors": ("area_m2", "m² of solar collectors", "m² of solar collectors"),
    "boreholes": ("count", "borehole", "boreholes"),
}
_MOST_NAMED = 4  # groups or kinds of data in one sentence


def _items(inputs: CaseInputs, section: str) -> dict[str, Mapping[str, Any]]:
    return {
        name: keys for name, keys in (inputs.case.get(section) or {}).items() if isinstance(keys, Mapping)
    }


def _size(keys: Mapping[str, Any], measure: str) -> float | None:
    """An item's size, or the most that it may be given, or None if the case does not say it in one number."""
    size = keys.get(measure, 1 if measure == "count" and "log" not in keys else None)
    if isinstance(size, Mapping):
        size = size.get("max")
    return size if is_number(size) else None


def _contents(inputs: CaseInputs, section: str) -> str | None:
    """Such as "200 kWh of batteries", or None if the case has nothing of the kind."""
    items = _items(inputs, section)
    if not items:
        return None
    measure, one, several = _MEASURES.get(section, ("", "", f"{noun_of(section)}s"))
    sizes = {name: _size(keys, measure) for name, keys in items.items()}
    if None in sizes.values():
        groups = "a group" if len(items) == 1 else f"{len(items):,} groups"
        return f"{groups} of {several.rpartition(' of ')[2]}"
    total = sum(filter(None, sizes.values()))
    if not total:
        return None
    is_range = any(isinstance(keys.get(measure), Mapping) for keys in items.values())
    text = f"{'up to ' if is_range else ''}{rounded(total, digits=4)} {one if total == 1 else several}"
    if section == "buildings" and 1 < len(items) <= _MOST_NAMED:
        text += (
            f" ({listed(f'{rounded(size or 0, digits=4)} {quoted(name)}' for name, size in sizes.items())})"
        )
    return text


def describe_setting(inputs: CaseInputs) -> str:
    """What the neighbourhood consists of, and the period."""
    if inputs.case.get("region"):
        return f"Each of the region's substations is studied on its own. The case covers {inputs.period}."
    parts = [part for section in SECTIONS if (part := _contents(inputs, section))]
    text = f"The neighbourhood has {listed(parts) if parts else 'only its grid connection'}."
    if lines := (inputs.case.get("network") or {}).get("lines"):
        size = f" of {len(lines):,} lines" if isinstance(lines, Mapping) and len(lines) > 1 else ""
        text += f" It is supplied by a feeder{size}."
    elif inputs.case.get("network"):
        text += " It is supplied by a feeder."
    return f"{text} The case covers {inputs.period}."


def _named(paths: list[str]) -> str:
    names = [plain_name(path) for path in paths[:_MOST_NAMED]]
    if len(paths) > _MOST_NAMED:
        names.append(f"{len(paths) - _MOST_NAMED:,} more")
    return f"{capitalised(listed(names))} {'is' if len(paths) == 1 else 'are'}"


def describe_data(inputs: CaseInputs) -> Findings:
    """Which data is synthetic, modelled or the user's own, and what the period and the case warn of."""
    synthetic = [
        path
        for path, readings in inputs.files.items()
        if any(PureWindowsPath(reading.get("file", "")).name == YEAR_FILE for reading in readings)
    ]
    own = [path for path in inputs.files if path not in synthetic]
    basis = []
    if synthetic:
        basis.append(f"{_named(synthetic)} synthetic: made up to resemble Oslo, and not measured.")
    if own:
        basis.append(f"{_named(own)} read from the case's files.")
    if not inputs.files and not inputs.case.get("region"):
        basis.append("Prices and loads are as the case gives them, and none is read from a file.")
    groups = _items(inputs, "buildings")
    measured_keys = {"metered_kw", "electricity_kw"}
    modelled = [
        name for name, keys in groups.items() if keys.get("archetype") and not measured_keys & set(keys)
    ]
    if modelled:
        whose = "The buildings'" if len(modelled) == len(groups) else "Some of the buildings'"
        basis.append(f"{whose} loads are modelled on typical buildings, and not read from their own meters.")
    watch = [str(note) for note in inputs.case.get("notes") or []]
    if inputs.period.is_short:
        watch.append(
            "The period is shorter than a year. Other seasons differ, so do not scale its figures up."
        )
    brief = (
        "Reading the case gave warnings, which the details list. See that it was understood as you meant it."
    )
    return Findings(basis=basis, watch=watch) + warnings_to_watch(inputs.warnings, brief)
