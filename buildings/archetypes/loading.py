"""Reads the shipped archetypes, and checks a user's own."""

from collections.abc import Mapping
from dataclasses import asdict, fields
from difflib import get_close_matches
from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from pydantic import TypeAdapter, ValidationError

from buildings.archetypes.archetype import Archetype, Rhythm, Thermostat, Usage
from buildings.errors import BuildingError
from buildings.thermal import Thermal

__all__ = ["library"]

_ADAPTER = TypeAdapter(Archetype)
_KEYS = ["based_on", *(f.name for c in (Archetype, Thermal, Thermostat, Usage, Rhythm) for f in fields(c))]
_NOT_INHERITED = ("description", "category", "built", "space_heat_kwh_per_m2")


def library(extra: Mapping[str, Any] | None = None) -> dict[str, Archetype]:
    """The shipped archetypes by name, followed by those in `extra`, the content of a user's file.

    An entry with `based_on` starts from that archetype, scaled to the entry's floor area if it gives one.
    """
    known = dict(_shipped())
    if extra is None:
        return known
    if not isinstance(extra, Mapping):
        raise BuildingError("An archetype file maps names to archetypes, as in `mine: {based_on: TEK87}`.")
    problems: list[str] = []
    for name, entry in extra.items():
        try:
            known[str(name)] = _plausible(str(name), _own(str(name), entry, known))
        except BuildingError as error:
            problems += str(error).splitlines()
    if problems:
        raise BuildingError("\n  ".join(problems))
    return known


@cache
def _shipped() -> dict[str, Archetype]:
    def read(name: str) -> dict[str, Any]:
        text = files(__package__).joinpath(name).read_text(encoding="utf-8")
        return yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))

    templates = read("templates.yaml")

    def complete(entry: Mapping[str, Any]) -> dict[str, Any]:
        own = {key: value for key, value in entry.items() if key != "template"}
        return _merge(complete(templates[entry["template"]]), own) if "template" in entry else own

    return {name: _checked(name, complete(entry)) for name, entry in read("library.yaml").items()}


def _own(name: str, entry: Any, known: Mapping[str, Archetype]) -> Archetype:
    if name in known:
        raise BuildingError(f"{name}: this name is taken. Choose another and write `based_on: {name}`.")
    if not isinstance(entry, Mapping):
        raise BuildingError(f"{name}: expected keys and values, such as `based_on: TEK87`.")
    given = {key: value for key, value in entry.items() if key != "based_on"}
    marked = {"sources": {str(key): "Given in your archetype file." for key in given if key != "sources"}}
    if "based_on" not in entry:
        if "usage" not in entry:
            raise BuildingError(f"{name}: add `based_on`, such as `based_on: TEK87`, or give every key.")
        return _checked(name, _merge(marked, given))
    parent = str(entry["based_on"])
    if parent not in known:
        hint = _suggestion(parent, list(known)) or " Name a shipped archetype, or one higher up in the file."
        raise BuildingError(f"{name}.based_on: there is no archetype {parent!r}.{hint}")

    if "space_heat_kwh_per_m2" in given and "thermal" not in given:
        raise BuildingError(
            f"{name}.space_heat_kwh_per_m2: only records what `thermal` was calibrated to, and changes "
            "nothing. Set thermal.u_w_per_k, which buildings.calibration.calibrate can find."
        )

    def derive(base: Archetype) -> Archetype:
        inherited = {key: value for key, value in asdict(base).items() if key not in _NOT_INHERITED}
        inherited["description"] = f"Based on {parent}"
        return _checked(name, _merge(_merge(inherited, marked), given))

    area = derive(known[parent]).floor_area_m2  # checked before anything is scaled by it
    return derive(known[parent].scaled(area))


def _plausible(name: str, archetype: Archetype) -> Archetype:
    """Catches values in the wrong unit, or for one m². The bounds are our own, and generous."""
    area, loss = archetype.floor_area_m2, archetype.thermal.u_w_per_k
    if not 0.03 < loss / area < 30:
        raise BuildingError(
            f"{name}: thermal.u_w_per_k is {loss:g} for {area:g} m². Give the whole building's, in W/K."
        )
    if archetype.heater_kw > area:
        raise BuildingError(f"{name}: heater_kw is {archetype.heater_kw:g} for {area:g} m². Give it in kW.")
    if archetype.built and archetype.built[0] > archetype.built[1]:
        raise BuildingError(f"{name}: built ends before it starts. Write it as [first year, last year].")
    categories = sorted({one.category for one in _shipped().values() if one.category})
    category = archetype.category or ""
    if category not in categories and (close := get_close_matches(category.lower(), categories, 1, 0.8)):
        raise BuildingError(f"{name}: category is {category!r}. Did you mean {close[0]}?")
    if archetype.built and not category:
        raise BuildingError(f"{name}: built matches buildings of a category. Add one, such as house.")
    return archetype


def _merge(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merge(base[key], value) if nested else value
    return merged


def _checked(name: str, entry: Mapping[str, Any]) -> Archetype:
    try:
        return _ADAPTER.validate_python(entry)
    except ValidationError as error:
        raise BuildingError("\n".join(_describe(name, fault) for fault in error.errors())) from None


def _describe(name: str, fault: Mapping[str, Any]) -> str:
    path = ".".join(map(str, (name, *fault["loc"])))
    if fault["type"] == "unexpected_keyword_argument":
        return f"{path}: unknown key.{_suggestion(str(fault['loc'][-1]), _KEYS)}"
    if fault["type"] == "missing":
        return f"{path}: is missing."
    if fault["type"] == "value_error":
        return f"{path}: {fault['ctx']['error']}"
    if fault["type"] == "dataclass_type":
        return f"{path}: expected keys and values."
    return f"{path}: {fault['msg'].replace('Tuple', 'The list').replace('tuple', 'list')}."


def _suggestion(word: str, choices: list[str]) -> str:
    close = get_close_matches(word, choices, n=1)
    return f" Did you mean {close[0]}?" if close else ""
