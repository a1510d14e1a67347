"""How often and how far each way overloads the grid in sampled years, and in a design cold spell."""

from dataclasses import dataclass, field

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.records import OMIT_IF_NONE
from neighbourhood.core.timeline import DAY
from neighbourhood.errors import InputError
from neighbourhood.parallel import Workers
from neighbourhood.progress import report_progress
from neighbourhood.results.period import period_of
from neighbourhood.studies.congestion.ways import WAYS, Way, WaySummary, outcome, with_firm_limits

_SPELL_DAYS = 3
_STREAM = 3  # of random numbers


@dataclass(frozen=True, kw_only=True)
class Risk:
    """One way of operating, over the sampled years."""

    years: int
    overloaded_share: float  # of the years
    mean_overload_h: float
    highest_peak_kw: float
    max_loading: float | None = field(metadata=OMIT_IF_NONE)
    min_voltage_pu: float | None = field(metadata=OMIT_IF_NONE)


def risks(case: Case, years: int, workers: Workers) -> dict[str, Risk]:
    """Operate every way through the same sampled years, each with perfect foresight."""
    scenarios = scenarios_of(case)
    rng = np.random.default_rng([case.policy.seed, _STREAM])
    paths = [scenarios.draw(rng) for _ in range(years)]
    report_progress(f"Operating through {period_of(case).sampled(years)}")
    tasks = [(path, way) for way in WAYS for path in paths]
    outcomes = workers.map(_outcome_along, tasks, workers.share(scenarios))
    return {way: _risk(outcomes[index * years : (index + 1) * years]) for index, way in enumerate(WAYS)}


def _outcome_along(scenarios: Scenarios, path: np.ndarray, way: Way) -> WaySummary:
    return outcome(with_firm_limits(scenarios.along(path)), way)


def _risk(years: list[WaySummary]) -> Risk:
    hours = np.array([year.overload_hours for year in years])
    return Risk(
        years=len(years),
        overloaded_share=float(np.mean(hours > 0)),
        mean_overload_h=float(hours.mean()),
        highest_peak_kw=max(year.peak_kw for year in years),
        max_loading=max((year.max_loading for year in years if year.max_loading is not None), default=None),
        min_voltage_pu=min(
            (year.min_voltage_pu for year in years if year.min_voltage_pu is not None), default=None
        ),
    )


def with_cold_spell(case: Case, mean_c: float) -> Case:
    """The case with its coldest three days shifted to this mean temperature."""
    temperature = case.weather.temperature
    if temperature is None or "temperature" not in case.origin.weather_used:
        raise InputError(
            "No load of the case follows weather.temperature, so a cold spell would change nothing. "
            "Give the buildings an archetype.",
            case.origin.source,
        )
    steps = min(_SPELL_DAYS * DAY // case.timeline.step, temperature.size)
    means = np.convolve(temperature, np.full(steps, 1 / steps), "valid")
    first = int(means.argmin())
    colder = temperature.copy()
    colder[first : first + steps] += mean_c - means[first]
    if any("metered_kw" in group.given_keys for group in case.buildings.values()):
        raise InputError(
            "A load from metered_kw stays as it was measured, whatever the weather. For a cold spell, give those "
            "buildings an archetype with yearly_kwh instead.",
            case.origin.source,
        )
    return with_firm_limits(vary(case, {"weather.temperature": colder, "uncertainty": None}))
