"""The weather in which a case's buildings were metered, and their loads in the weather of the case."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, cast

from neighbourhood.assets.buildings import Building
from neighbourhood.assets.metered import MeteredLoad, metered_loads
from neighbourhood.case.overrides import apply_overrides, lookup
from neighbourhood.case.schema import Case
from neighbourhood.core.asset import Asset
from neighbourhood.core.measured import Measured, MeasuredRule
from neighbourhood.core.series import Patch, ReadingContext
from neighbourhood.core.site import AssetPath, needs_default
from neighbourhood.errors import InputError
from neighbourhood.tables import Quantity

_TEMPERATURE = "weather.temperature"
METERED_TEMPERATURE = "weather.metered_temperature"


def overridden(
    document: dict[str, Any], overrides: Mapping[str, Any], *, scenario: bool = False
) -> dict[str, Any]:
    """The document with these overrides. Other weather does not change that in which its buildings were metered.

    Outside a `scenario`, a new file of temperatures, new times or new readings start afresh.
    """
    changed = apply_overrides(document, overrides)
    before, after = (_unscaled(lookup(version, _TEMPERATURE)) for version in (document, changed))
    if before is None or before == after or lookup(changed, METERED_TEMPERATURE) or not _has_meters(changed):
        return changed
    has_other_readings = any(path.startswith("time") or path.endswith("metered_kw") for path in overrides)
    if not scenario and (_has_dates(after) or (has_other_readings and not _has_dates(before))):
        return changed
    return changed | {"weather": (changed.get("weather") or {}) | {"metered_temperature": before}}


def _unscaled(raw: Any) -> Any:
    """A series as it is written, before any scale, add or forecast."""
    if isinstance(raw, Patch):
        return _unscaled(raw.old)
    if not isinstance(raw, dict):
        return raw
    form = {name: value for name, value in raw.items() if name not in ("scale", "add")}
    return _unscaled(form.get("value")) if form.keys() <= {"value"} else form


def _has_dates(raw: Any) -> bool:
    return isinstance(raw, dict) and ("file" in raw or "times" in raw)


def _has_meters(document: dict[str, Any]) -> bool:
    """Whether any building or customer has readings. The document may be faulty."""

    def entries(section: Any) -> list[dict[str, Any]]:
        return (
            [entry for entry in section.values() if isinstance(entry, dict)]
            if isinstance(section, dict)
            else []
        )

    of_customers = {
        number: kind.get("buildings") for number, kind in enumerate(entries(document.get("customers")))
    }
    return any("metered_kw" in keys for keys in entries(document.get("buildings")) + entries(of_customers))


def with_meters_fitted(
    case: Case, context: ReadingContext, usual: Mapping[AssetPath, Asset]
) -> tuple[Case, dict[str, MeteredLoad]]:
    """The case with each metered group's load on the horizon in the place of all its readings, and those loads."""
    temperature = cast(Measured | None, case.weather.metered_temperature)
    case = case.replace(weather=case.weather.replace(metered_temperature=None))
    groups = {name: group for name, group in case.buildings.items() if isinstance(group.metered_kw, Measured)}
    if not groups:
        return case, {}
    outdoor_c = case.weather.temperature
    if outdoor_c is None or needs_default(outdoor_c):
        raise InputError(
            f"buildings.{next(iter(groups))}: metered_kw needs {_TEMPERATURE}. Add it under weather."
        )
    if temperature is None and not all(group.metered_temperature for group in groups.values()):
        written = _unscaled(lookup(case.origin.document, _TEMPERATURE))
        try:
            temperature = MeasuredRule(Quantity.TEMPERATURE).read(written, replace(context, readings=[]))
        except (InputError, ValueError) as error:
            raise InputError(
                f"{METERED_TEMPERATURE}: is by default {_TEMPERATURE} unscaled. {error}"
            ) from None
    usual_loads = {
        path.name: asset.metered
        for path, asset in usual.items()
        if isinstance(asset, Building) and asset.metered
    }
    loads = metered_loads(groups, temperature, outdoor_c, context, usual_loads)
    fitted = {name: groups[name].with_metered(load) for name, load in loads.items()}
    return case.replace(buildings=case.buildings | fitted), loads
