"""The design winter: the case with a cold spell in it."""

import math

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.overrides import lookup
from neighbourhood.case.schema import Case
from neighbourhood.core.series import Patch
from neighbourhood.core.timeline import DAY
from neighbourhood.errors import InputError
from neighbourhood.network.feeder import FileNetwork
from neighbourhood.results.labels import percent

_TEMPERATURE = "weather.temperature"
_SPELL_DAYS = 3
_LOADS = ("electricity_kw", "fixed_heat_kw", "reference_heat_kw")
_MOST_UNFITTED_SHARE = 0.1
_PROBE_K = -10


def coldest_days(case: Case) -> tuple[slice, float]:
    """The steps of the coldest three days, and their mean temperature."""
    temperature = case.weather.temperature
    assert temperature is not None
    steps = min(max(_SPELL_DAYS * DAY // case.timeline.step, 1), temperature.size)
    means = np.convolve(temperature, np.full(steps, 1 / steps), "valid")
    first = int(means.argmin())
    return slice(first, first + steps), float(means[first])


def spell_overrides(case: Case, mean_c: float) -> dict[str, Patch]:
    """Those that bring the coldest three days down to this mean. There are none if they are as cold already."""
    if not math.isfinite(mean_c):
        raise InputError("The cold spell's temperature is no number. Give it in °C.")
    if case.weather.temperature is None:
        raise InputError(f"A cold spell needs {_TEMPERATURE}. Add it.", case.origin.source)
    steps, present_c = coldest_days(case)
    if present_c <= mean_c:
        return {}
    colder = case.weather.temperature[steps] + mean_c - present_c
    written = lookup(case.origin.document, _TEMPERATURE)
    return {_TEMPERATURE: Patch(written, colder.tolist(), steps.start, steps.stop, case.origin.folder)}


def describe_spell(case: Case, mean_c: float) -> str:
    """A sentence on what those overrides do."""
    steps, present_c = coldest_days(case)
    days = f"The coldest three days, from {case.timeline.date(steps.start)},"
    if present_c <= mean_c:
        return f"{days} have a mean of {present_c:.1f} °C already, so they are the cold spell as they are."
    return f"{days} are made a cold spell: their mean falls from {present_c:.1f} to {mean_c:g} °C."


def with_cold_spell(case: Case, mean_c: float) -> Case:
    """The case with those overrides. Raises InputError if its load would not follow them."""
    overrides = spell_overrides(case, mean_c)
    if not _follows_the_weather(case):
        raise InputError(
            f"No load of the case follows {_TEMPERATURE}, so a cold spell would change nothing. "
            "Give the buildings metered_kw or an archetype.",
            case.origin.source,
        )
    refuse_unfitted_loads(case)
    return vary(case, overrides) if overrides else case


def refuse_unfitted_loads(case: Case) -> None:
    """Raise InputError if so much of the load would ignore a cold spell that its peak would be understated."""
    loads_kw = _mean_loads_kw(case)
    unfitted = {path: kw for path, kw in loads_kw.items() if path in case.origin.files}
    for name, group in case.buildings.items():
        if group.metered and not group.metered.follows_weather:
            unfitted[f"buildings.{name}.metered_kw"] = group.count * float(group.metered.read_kw.mean())
    if sum(unfitted.values()) > _MOST_UNFITTED_SHARE * sum(loads_kw.values()):
        share = percent(sum(unfitted.values()) / sum(loads_kw.values()), 0)
        raise InputError(
            f"{share} of the load comes from files that do not follow {_TEMPERATURE}, such as "
            f"{max(unfitted, key=unfitted.__getitem__)}, so a cold spell would understate the peak. "
            "Give a building's readings as metered_kw, with enough cold and mild days to fit it to the weather.",
            case.origin.source,
        )


def _follows_the_weather(case: Case) -> bool:
    """Whether colder days change any load. A meter that was fitted, and found insensitive, counts too."""
    if any("metered_kw" in group.given_keys for group in case.buildings.values()):
        return True
    probed = vary(case, spell_overrides(case, coldest_days(case)[1] + _PROBE_K)).series()
    return any(
        not np.array_equal(series, probed.get(path, series))
        for path, series in case.series().items()
        if not path.startswith(("weather.", "pv.", "solar_collectors."))
    )


def _mean_loads_kw(case: Case) -> dict[str, float]:
    """Those of the buildings and of a feeder's file, by dotted path."""
    loads_kw = {
        f"buildings.{name}.{key}": group.count * float(np.abs(series).mean())
        for name, group in case.buildings.items()
        for key, series in group
        if key in _LOADS and series is not None
    }
    network = case.network
    if isinstance(network, FileNetwork) and network.file_loads is not None:
        nominal_kw = sum(abs(load.kva.real) for load in network.feeder.loads)
        loads_kw["network.file_loads"] = nominal_kw * float(network.file_loads.mean())
    return loads_kw
