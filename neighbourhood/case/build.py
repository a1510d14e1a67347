"""From a parsed document to a checked Case, with every fault listed at once."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from pydantic import ValidationError

from buildings.archetypes import Archetype, library
from buildings.errors import BuildingError
from neighbourhood.assets.borehole_life import settle_boreholes
from neighbourhood.assets.metered import meter_notes
from neighbourhood.case.connection import connection_doubts, connection_problems, with_files_read
from neighbourhood.case.counted_warnings import counted
from neighbourhood.case.customers import (
    changes_customers,
    customer_names,
    with_customers_folded,
    with_customers_written_out,
)
from neighbourhood.case.default_step import gives_no_step, with_step
from neighbourhood.case.doubts import (
    changes_to_nothing,
    file_readings,
    file_warnings_by_the_sun,
    implausible_series,
)
from neighbourhood.case.metered import METERED_TEMPERATURE, overridden, with_meters_fitted
from neighbourhood.case.named_files import named_files
from neighbourhood.case.own_kinds import case_class
from neighbourhood.case.own_meters import with_own_meters
from neighbourhood.case.schema import FORMAT, Case, Money, Origin
from neighbourhood.case.settings import Time
from neighbourhood.case.size_limits import check_counts
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.core.asset import Asset
from neighbourhood.core.fields import Part, leaves
from neighbourhood.core.messages import explain
from neighbourhood.core.series import Patch, ReadingContext
from neighbourhood.core.site import AnyPart, AssetPath, Defaults
from neighbourhood.core.sun import doubts_about_sunshine
from neighbourhood.errors import InputError


def vary(case: Case, overrides: Mapping[str, Any]) -> Case:
    """The case read again with more overrides."""
    origin = case.origin
    if origin.edit:
        return edited(vary(origin.edit[0], overrides), origin.edit[1])
    overrides = {origin.written_path(path): value for path, value in overrides.items()}
    document = origin.document
    usual = _not_resized(case, overrides)
    if origin.customers and changes_customers(overrides, origin.customers):
        document = with_customers_folded(document, origin.customers, origin.folder)
        usual = {path: asset for path, asset in usual.items() if path.name not in origin.customer_names}
    return build_case(replace(origin, document=overridden(document, overrides), day_shifts=None), usual)


def edited(case: Case, edit: Callable[[Case], Case], changed: Case | None = None) -> Case:
    """The case with a change that no override can make. Its scenarios and its variants get the same change.

    `changed` is edit(case), if the caller has that already. Workers must be able to import `edit`.
    """
    changed = (changed or edit(case)).replace()
    changed._origin = replace(case.origin, edit=(case, edit))
    return changed


def _not_resized(case: Case, overrides: Mapping[str, Any]) -> dict[AssetPath, Asset]:
    """The assets that these overrides give no reason to size again. A forecast for some steps gives none."""
    changed = [
        f"{path}."
        for path, value in overrides.items()
        if not isinstance(value, Patch) and path != "time.data_year"
    ]

    def is_changed(key: str) -> bool:
        return any(path.startswith(f"{key}.") or f"{key}.".startswith(path) for path in changed)

    if (
        is_changed("time")
        or is_changed("archetypes")
        or any(path.startswith(METERED_TEMPERATURE) for path in changed)
    ):
        return {}
    return {
        path: asset
        for path, asset in case.assets().items()
        if not any(is_changed(case.origin.written_path(f"{path}.{name}")) for name in asset.sized_by)
        and not any(map(is_changed, asset.sized_by_sections))
    }


def vary_series(case: Case, overrides: Mapping[str, Any], day_shifts: np.ndarray | None = None) -> Case:
    """As `vary`, for a scenario. The uncertainty is not read again, since it grows with the scenarios.

    With `day_shifts`, each day's files are read so many days later.
    """
    origin = case.origin
    if origin.edit:
        return edited(vary_series(origin.edit[0], overrides, day_shifts), origin.edit[1])
    certain = {name: value for name, value in origin.document.items() if name != "uncertainty"}
    if day_shifts is None:
        day_shifts = origin.day_shifts
    changed = replace(origin, document=overridden(certain, overrides, scenario=True), day_shifts=day_shifts)
    varied = build_case(changed, case.assets())
    varied = varied.replace(uncertainty=case.uncertainty)
    document = varied.origin.document | {"uncertainty": origin.document.get("uncertainty")}
    varied._origin = replace(varied.origin, document=document)
    return varied


def with_sizes(case: Case, sizes: Mapping[str, float]) -> Case:
    """The case with these ranges narrowed to one size each, so that their investment still counts."""
    overrides = {f"{path}.{end}": size for path, size in sizes.items() for end in ("min", "max")}
    return vary(case, overrides) if overrides else case


def build_case(origin: Origin, usual: Mapping[AssetPath, Asset] | None = None) -> Case:
    """Check a document, read its series and fill in its defaults. Raises InputError with every fault.

    A scenario or a variant passes its `usual` assets, so that what is sized from the weather keeps its size.
    """
    try:
        return _build(origin, usual or {})
    except InputError as error:
        raise InputError(error.problems, error.source or origin.source) from None


def archetype_library(origin: Origin) -> dict[str, Archetype]:
    """The shipped archetypes and the case's own, by name."""
    name = origin.document.get("archetypes")
    try:
        return library(load_yaml(origin.file(name)) if isinstance(name, str) else None)
    except BuildingError as error:
        raise InputError(str(error), name) from None


def reading_context(origin: Origin) -> ReadingContext:
    """What the series of this case are read with. Faults in its time and money are left to be found later."""
    document = origin.document
    time = _valid_or_none(Time, with_step(document, origin.folder).get("time"))
    money = _valid_or_none(Money, {name: document.get(name) for name in Money.model_fields}) or Money()
    return ReadingContext(
        timeline=time.timeline() if time else None,
        folder=origin.folder,
        currency=money.currency,
        exchange=money.exchange,
        data_year=time.data_year if time else None,
        day_shifts=origin.day_shifts,
        archetypes=archetype_library(origin),
        lists_may_be_hourly=gives_no_step(document),
    )


def _valid_or_none(model: type[AnyPart], raw: Any) -> AnyPart | None:
    try:
        return model.model_validate(raw)
    except ValidationError:
        return None


def _build(origin: Origin, usual: Mapping[AssetPath, Asset]) -> Case:
    version = origin.document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"format: is {version}, but this version reads format {FORMAT}. Upgrade neighbourhood."
        )
    customers = origin.document.get("customers")
    origin = replace(origin, document=with_customers_written_out(origin.document, origin.folder))
    if isinstance(customers, dict):
        origin = replace(origin, customers=customers, customer_names=customer_names(customers, origin.folder))
    context = reading_context(origin)
    check_counts(origin.document, context.timeline)
    schema = case_class()
    try:
        case = schema.model_validate(with_step(origin.document, origin.folder), context=context)
    except ValidationError as error:
        raise InputError(explain(error, schema)) from None
    assert context.timeline is not None
    case._timeline = context.timeline
    case._origin = origin

    readings = file_readings(case, context)
    sunlight = next((reading.sunlight for reading in readings.get("weather.irradiance", [])), None)
    case, metered = with_meters_fitted(case, context, usual)
    own_meters = with_own_meters(case)
    case = own_meters.case
    defaults = Defaults(case.site, context.archetypes, sunlight, usual, frozenset(own_meters.drawn))
    as_given = case.series()
    measured_ids = set(map(id, context.measured))
    measured = frozenset(path for path, values in leaves(case) if id(values) in measured_ids)
    case = _with_defaults(case, defaults)
    case, tariff_notes = with_files_read(case, context)
    _raise_any(list(_problems(case)))
    file_warnings = file_warnings_by_the_sun(readings, case.weather)
    warnings = [
        *file_warnings,
        *meter_notes(metered),
        *defaults.warnings,
        *implausible_series(case, case.currency),
    ]
    site = case.site
    warnings += [doubt for path, asset in case.assets().items() for doubt in asset.doubts(path, site)]
    warnings += [
        f"{path}.{name}: has no effect beside the other keys. Remove it, or add what it belongs to."
        for path, asset in case.assets().items()
        for name in asset.idle_keys()
    ]
    warnings += [f"grid.{doubt}" for doubt in case.grid.doubts(case.timeline) if case.region is None]
    warnings += [*own_meters.warnings, *tariff_notes, *connection_doubts(case)]
    is_doubted = any(warning.startswith("weather.irradiance") for warning in file_warnings)
    if case.weather.irradiance is not None and not is_doubted:
        warnings += doubts_about_sunshine("weather.irradiance", case.weather.irradiance, site)
    files = {path: [reading.understood for reading in found] for path, found in readings.items()}
    for name, load in metered.items():
        for understood in files.get(f"buildings.{name}.metered_kw", [])[:1]:
            understood["heating"] = load.describe()
    owners = {*map(str, case.assets()), *(f"meters.{name}" for name in case.meters)}
    case._origin = replace(
        origin,
        files=files,
        written_as=own_meters.written_as,
        measured=measured,
        drawn=defaults.with_own_meter,
        written=frozenset(as_given.keys() - measured),
        weather_used=frozenset(defaults.weather_used),
        warnings=tuple(counted(warnings, owners)),
        file_warnings=tuple(file_warnings),
        checksums=named_files(origin.document, origin.folder),
    )
    return case


def _raise_any(problems: list[str]) -> None:
    if problems:
        raise InputError(problems)


def _with_defaults(case: Case, defaults: Defaults) -> Case:
    """The case with the defaults that follow from its weather, its price and its archetypes."""
    _raise_any(
        changes_to_nothing(case.weather, "weather") + changes_to_nothing(case.grid.price, "grid.price")
    )
    problems = []
    for path, asset in case.assets().items():
        try:
            completed = _under_economics(asset, case).with_defaults(path, defaults)
        except ValueError as error:  # an InputError, or a BuildingError from the package `buildings`
            problems.append(f"{path}: {error}")
            defaults.failed.add(path)
        else:
            defaults.update(path, _sharing_series(completed, defaults.usual.get(path)))
    if case.boreholes and not problems:
        _raise_any(changes_to_nothing({str(path): asset for path, asset in defaults.site.assets.items()}))
        settle_boreholes(defaults, case.site)
    grid = defaults.fill(case.grid, export_price=case.grid.price)
    if isinstance(grid.limit_kva, np.ndarray):
        limit_kw = grid.limit_kva * grid.power_factor
        grid = defaults.fill(grid, import_limit_kw=limit_kw, export_limit_kw=limit_kw)
    case = case.with_assets(defaults.site.assets).replace(grid=grid)
    _raise_any(problems or changes_to_nothing(case))
    return case


def _sharing_series(asset: Asset, usual: Part | None) -> Asset:
    """The asset with the usual one's series wherever they are equal, so that scenarios hold only what differs."""
    if usual is None:
        return asset
    equal = {
        name: series
        for name, series in vars(usual).items()
        if isinstance(series, np.ndarray) and np.array_equal(series, vars(asset).get(name, ()))
    }
    return asset.replace(**equal)


def _under_economics(asset: Asset, case: Case) -> Asset:
    """The asset with the case's interest on each range that has none of its own."""
    if case.economics is None or not asset.sizes():
        return asset
    interest = case.economics.interest
    return asset.replace(**{name: size.under_economics(interest) for name, size in asset.sizes().items()})


def _problems(case: Case) -> Iterator[str]:
    """Faults that show only once every series is known."""
    yield from (f"grid.{problem}" for problem in case.grid.problems(case.timeline))
    yield from connection_problems(case)
    site = case.site
    for path, asset in case.assets().items():
        yield from asset.problems(path, site)
    if case.map is not None and not case.origin.file(case.map).is_file():
        yield f"map: there is no file {case.map} beside the case. Correct the name, or remove the key."
