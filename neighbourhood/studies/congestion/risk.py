"""How often and how far each way overloads the grid in sampled years, and in a design cold spell."""

from dataclasses import dataclass, field

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.schema import Case
from neighbourhood.core.records import OMIT_IF_NONE
from neighbourhood.core.timeline import DAY
from neighbourhood.errors import InputError
from neighbourhood.results.period import period_of
from neighbourhood.runs.runner import Runner
from neighbourhood.runs.years import Sampled
from neighbourhood.studies.congestion.ways import Ways, WaySummary, summaries_of, way_job

_SPELL_DAYS = 3


@dataclass(frozen=True, kw_only=True)
class Risk:
    """One way of operating, over the sampled years."""

    years: int
    overloaded_share: float  # of the years
    mean_overload_h: float
    highest_peak_kw: float
    max_loading: float | None = field(metadata=OMIT_IF_NONE)
    min_voltage_pu: float | None = field(metadata=OMIT_IF_NONE)


def risks(runner: Runner, case: Case, ways: Ways, years: int) -> dict[str, Risk]:
    """Operate every way through the same sampled years."""
    jobs = {name: way_job(case, strategy, Sampled(years)) for name, strategy in ways.items()}
    runs = runner.run(jobs, f"Operating through {period_of(case).sampled(years)}")
    return {name: _risk(summaries_of(run)) for name, run in runs.items()}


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
    return vary(case, {"weather.temperature": colder})
