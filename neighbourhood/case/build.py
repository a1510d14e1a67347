"""From a parsed document to a checked Case, with every fault listed at once."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

import numpy as np
from pydantic import ValidationError

from buildings.archetypes import Archetype, library
from buildings.errors import BuildingError
from neighbourhood.case.cycles import usual_cycles
from neighbourhood.case.defaults import Filler
from neighbourhood.case.fields import Part, leaves
from neighbourhood.case.fleets import trip_problem
from neighbourhood.case.messages import explain
from neighbourhood.case.overrides import apply_overrides
from neighbourhood.case.schema import Case, Money, Origin
from neighbourhood.case.series import Context, SeriesRule
from neighbourhood.case.settings import Time
from neighbourhood.case.timeline import firsts
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.errors import InputError
from neighbourhood.tables import Quantity, implausible

AnyPart = TypeVar("AnyPart", bound=Part)


def vary(case: Case, overrides: Mapping[str, Any]) -> Case:
    """The case read again with more overrides."""
    origin = case.origin
    return build_case(Origin(apply_overrides(origin.document, overrides), origin.folder, origin.source))


def build_case(origin: Origin) -> Case:
    try:
        return _build(origin)
    except InputError as error:
        raise InputError(error.problems, error.source or origin.source) from None


def archetype_library(origin: Origin) -> dict[str, Archetype]:
    name = origin.document.get("archetypes")
    try:
        return library(load_yaml(beside(origin, name)) if isinstance(name, str) else None)
    except BuildingError as error:
        raise InputError(str(error), name) from None


def beside(origin: Origin, name: str) -> Path:
    """A file that the case names."""
    return origin.folder / name.replace("\\", "/")


def _quietly(model: type[AnyPart], raw: Any) -> AnyPart | None:
    """Faults in these parts are reported along with all others."""
    try:
        return model.model_validate(raw)
    except ValidationError:
        return None


def _build(origin: Origin) -> Case:
    document = origin.document
    if isinstance(version := document.get("format"), int) and version > 1:
        raise InputError(f"format: is {version}, but this version reads format 1. Upgrade neighbourhood.")
    time = _quietly(Time, document.get("time"))
    money = _quietly(Money, {name: document.get(name) for name in Money.model_fields}) or Money()
    context = Context(
        timeline=time.timeline() if time else None,
        folder=origin.folder,
        currency=money.currency,
        exchange=money.exchange,
        data_year=time.data_year if time else None,
        archetypes=archetype_library(origin),
    )
    try:
        case = Case.model_validate(document, context=context)
    except ValidationError as error:
        raise InputError(explain(error, Case)) from None
    assert context.timeline is not None
    case._timeline, case._origin = context.timeline, origin

    by_value = {id(values): readings for values, readings in context.readings}
    readings = {path: by_value[id(value)] for path, value in leaves(case) if by_value.get(id(value))}
    filler = Filler(case, context)
    case = filler.filled()
    if problems := list(_problems(case)):
        raise InputError(problems)
    warnings = [
        f"{path}: {text}" for path, found in readings.items() for one in found for text in one.warnings
    ]
    case._origin = Origin(
        document,
        origin.folder,
        origin.source,
        files={path: [reading.understood for reading in found] for path, found in readings.items()},
        weather_used=frozenset(filler.weather_used),
        warnings=tuple(dict.fromkeys([*warnings, *filler.warnings, *_doubts(case, case.currency)])),
    )
    return case


def _problems(case: Case) -> Iterator[str]:
    """Faults that show only once every series is known."""
    timeline, charge = case.timeline, case.grid.demand_charge
    if charge and (rate := charge.rate_per_kw) is not None:
        changes = np.flatnonzero(rate != rate[firsts(timeline.month)][timeline.month])
        if changes.size:
            yield (
                f"grid.demand_charge.rate_per_kw: changes inside a month, at {timeline.label(changes[0])}. "
                "Give a number or by_month."
            )
    for name, fleet in case.vehicles.items():
        if problem := trip_problem(fleet, timeline):
            yield f"vehicles.{name}: {problem}"
    for name, building in case.buildings.items():
        low, given = building.min_temperature, "min_temperature" in case.origin.document["buildings"][name]
        if given and low is not None and np.all(low > building.max_temperature):
            yield f"buildings.{name}.min_temperature: is above max_temperature. Swap them."
        needs_heat = building.count and np.any(building.reference_heat_kw + building.fixed_heat_kw)
        if building.supply == "network" and needs_heat and not (case.heat_sources or case.heat_stores):
            yield f"buildings.{name}.supply: is network, but nothing feeds it. Add one under heat_sources."
    if case.map is not None and not beside(case.origin, case.map).is_file():
        yield f"map: there is no file {case.map} beside the case. Correct the name, or remove the key."
    try:
        usual_cycles(case.appliances, timeline)
    except InputError as error:
        yield from error.problems


def _quantity(annotation: Any) -> Quantity | None:
    if isinstance(annotation, SeriesRule):
        return annotation.quantity
    inner = annotation if isinstance(annotation, list) else get_args(annotation)
    return next(filter(None, map(_quantity, inner)), None)


def _doubts(node: Any, currency: str, path: str = "") -> Iterator[str]:
    """Warnings about series whose values make no sense for their key."""
    if isinstance(node, dict):
        for name, child in node.items():
            yield from _doubts(child, currency, f"{path}{name}.")
    elif isinstance(node, Part):
        seen: list[np.ndarray] = []
        for name, value in node:
            field = type(node).model_fields[name]
            if not isinstance(value, np.ndarray):
                yield from _doubts(value, currency, f"{path}{name}.")
            elif not any(
                np.shares_memory(value, other) for other in seen
            ):  # a default that follows another key
                seen.append(value)
                quantity = _quantity([field.annotation, *field.metadata])
                if quantity and (doubt := implausible(value, quantity, currency)):
                    yield f"{path}{name}: {doubt}"
