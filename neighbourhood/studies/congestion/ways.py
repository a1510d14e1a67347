"""The three ways to operate behind shared limits, and how far each passes them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.records import OMIT_IF_NONE, from_plain, to_plain
from neighbourhood.core.timeline import Timeline
from neighbourhood.model.operation import Operation
from neighbourhood.model.optimise import SHARED_LIMITS, SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import REFERENCE, Strategy
from neighbourhood.results.misses import matters
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import meter_net_kw
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run
from neighbourhood.runs.years import Sampled
from neighbourhood.studies.congestion.excess import strain_of

Ways = dict[str, Strategy]
_NOT_THE_CUSTOMERS = ("grid.", "network.", "targets.")
HOW = {
    "reference": "without flexibility",
    "own-bills": "on the customers' own bills",
    "coordinated": "with coordination",
}


@dataclass(frozen=True, kw_only=True)
class WaySummary:
    """What one way of operating costs, and does to the grid."""

    cost: float
    peak_kw: float  # through the source, in any single step, as the limits apply
    overload_hours: float  # in which any shared limit is passed
    max_loading: float | None = field(
        default=None, metadata=OMIT_IF_NONE
    )  # of the connection or the fullest line
    min_voltage_pu: float | None = field(default=None, metadata=OMIT_IF_NONE)
    max_voltage_pu: float | None = field(default=None, metadata=OMIT_IF_NONE)
    voltage_hours: float | None = field(default=None, metadata=OMIT_IF_NONE)  # beyond its limits anywhere
    missed: tuple[str, ...] = ()  # the customers' own limits that are notably missed, such as their heat


def with_firm_limits(case: Case) -> Case:
    """The case in which overload cannot be bought."""
    return case.replace(grid=case.grid.replace(overload_price_per_kwh=None))


def ways_of(strategy: Strategy) -> Ways:
    """The three ways, when flexibility is operated by this strategy. Only coordination minds the shared limits."""
    return {
        "reference": REFERENCE.on_own_bills(),
        "own-bills": strategy.on_own_bills().missing(SUPPLY_LIMITS),
        "coordinated": strategy.missing(SHARED_LIMITS),
    }


def way_job(case: Case, strategy: Strategy, years: Sampled | None = None, **options: Any) -> Job:
    """A job that measures a `WaySummary` in each year. The options are those of `Job`."""
    return Job(case, strategy, years, measure=measure_way, **options)


def summaries_of(run: Run) -> list[WaySummary]:
    """For each year of a `way_job`."""
    return [from_plain(WaySummary, measured) for measured in run.required().measures]


def excess_of(run: Run, timeline: Timeline) -> np.ndarray:
    """The kW beyond the shared limits in each step of the first year of a `way_job`."""
    measured = run.required().measures[0]
    excess_kw = np.zeros(timeline.size)
    excess_kw[measured["excess_steps"]] = measured["excess_kw"]
    return excess_kw


def missed_for_the_grid(ways: Mapping[str, WaySummary]) -> list[str]:
    """The customers' own limits that coordination misses, although they keep them on their own bills."""
    return [limit for limit in ways["coordinated"].missed if limit not in ways["own-bills"].missed]


def suffices(ways: Mapping[str, WaySummary]) -> bool:
    """Whether coordination keeps the shared limits, and not at the cost of the customers' own."""
    return not (ways["coordinated"].overload_hours or missed_for_the_grid(ways))


def measure_way(operation: Operation, result: Result) -> dict[str, Any]:
    """A `WaySummary` as plain data, with the excess in those steps that have any, and the number of customers."""
    case = operation.case
    strain = strain_of(case, meter_net_kw(result.schedule))
    record = result.record
    network = record.network
    step_hours = case.timeline.step_hours
    assert record.source is not None, "the case has a shared limit"
    summary = WaySummary(
        cost=result.cost,
        peak_kw=record.source.peak_kw,
        overload_hours=float(strain.is_over.sum() * step_hours),
        max_loading=None if strain.loading is None else float(strain.loading.max()),
        min_voltage_pu=network.min_voltage_pu if network else None,
        max_voltage_pu=network.max_voltage_pu if network else None,
        voltage_hours=float(strain.is_voltage_off.sum() * step_hours) if network else None,
        missed=tuple(
            breach.limit
            for breach in record.breaches
            if matters(breach, result.case_inputs) and not breach.limit.startswith(_NOT_THE_CUSTOMERS)
        ),
    )
    steps = np.flatnonzero(strain.excess_kw)
    customers = case.meterings() if case.meters else list(case.buildings.values())
    return to_plain(summary) | {
        "excess_steps": steps.tolist(),
        "excess_kw": strain.excess_kw[steps].tolist(),
        "customers": float(sum(customer.count for customer in customers)),
    }
