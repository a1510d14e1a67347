"""The CO2 on which the verdict on net zero rests: that of a mean year of the appraisal, within a stated scope."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.economics import Co2Keys
from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import HOURS_PER_YEAR
from neighbourhood.model.operation import Operation
from neighbourhood.results.overview import PROSUMER_LIMIT_KW
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import meter_flows_kw
from neighbourhood.results.summary import Co2Account


@dataclass(frozen=True, kw_only=True)
class YearlyCo2(Co2Account):
    """A schedule's account, and what no schedule changes."""

    materials_kg: float
    transport_kg: float

    @property
    def total_kg(self) -> float:
        return super().total_kg + self.materials_kg + self.transport_kg


def _keys(case: Case) -> Co2Keys:
    assert case.economics is not None
    return case.economics.co2


def fixed_kg(case: Case) -> dict[str, float]:
    """A year's CO2 of the buildings' materials and of transport, by the fields of `YearlyCo2`."""
    keys = _keys(case)
    return {
        "materials_kg": (keys.materials_kg or 0) / keys.materials_lifetime_years,
        "transport_kg": keys.transport_kg_per_year or 0.0,
    }


def scope_of(case: Case) -> list[str]:
    """What the account counts. A figure of 0 counts, and one that is not given does not."""
    keys = _keys(case)
    given = {"materials": keys.materials_kg, "transport": keys.transport_kg_per_year}
    has_equipment = any(size.co2_kg_per_year for size in case.sizes().values())
    return ["energy", *["equipment"] * has_equipment, *(name for name, kg in given.items() if kg is not None)]


def mean_grid_scale(case: Case) -> float:
    """The mean of `grid_trend` over the appraisal's years. It is 1 in the first, unless the trend says otherwise."""
    assert case.economics is not None
    first = case.timeline.wall[0].year
    trend = _keys(case).grid_trend
    points = sorted((trend if any(year <= first for year in trend) else {first: 1.0} | trend).items())
    return float(np.interp(first + np.arange(case.economics.years), *np.transpose(points)).mean())


def as_a_mean_year(case: Case) -> Case:
    """The case whose CO2, and so its target, is that of the mean year. All years are operated alike."""
    grid = case.grid.replace(co2_kg_per_kwh=case.grid.co2_kg_per_kwh * mean_grid_scale(case))
    target = case.targets.co2_kg
    if target is not None:
        fixed = sum(fixed_kg(case).values()) * case.timeline.hours / HOURS_PER_YEAR
        target = target.replace(start=target.start + fixed)
    return case.replace(grid=grid, targets=case.targets.replace(co2_kg=target))


def prosumer_limit_kw(case: Case) -> float | None:
    """The most that one meter may export on a prosumer's terms, if that is known."""
    own = _keys(case).prosumer_limit_kw
    return PROSUMER_LIMIT_KW if own is None and case.currency == "NOK" else own


@dataclass(frozen=True)
class CreditAboveLimit:
    """A job's measure: the kg that are credited over the horizon for export above this limit of each meter."""

    limit_kw: float | None

    def __call__(self, operation: Operation, result: Result) -> float:
        if self.limit_kw is None:
            return 0.0
        case = operation.case
        flows_kw = meter_flows_kw(result.schedule)
        above_kw = sum(
            np.maximum(flows_kw[metering.name][1] - metering.count * self.limit_kw, 0)
            for metering in case.meterings()
        )
        return float(np.sum(above_kw * case.grid.co2_kg_per_kwh) * case.timeline.step_hours)
