"""The three ways to operate behind shared limits, and how far each passes them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.records import OMIT_IF_NONE, from_plain, to_plain
from neighbourhood.model.operation import Operation
from neighbourhood.model.optimise import SHARED_LIMITS, SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import REFERENCE, Strategy
from neighbourhood.results.feeder import feeder_flows
from neighbourhood.results.result import Result
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run
from neighbourhood.runs.years import Sampled

Ways = dict[str, Strategy]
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


def has_shared_limits(case: Case) -> bool:
    grid = case.grid
    return case.network is not None or grid.import_limit_kw is not None or grid.export_limit_kw is not None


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


def loadings(case: Case, result: Result) -> tuple[np.ndarray | None, np.ndarray]:
    """For each step, the highest loading of anything that has a rating, and whether any shared limit is passed."""
    schedule = result.schedule
    shares = []
    is_over = np.zeros(case.timeline.size, bool)
    if "source_loading" in schedule:
        shares.append(schedule["source_loading"].to_numpy())
        is_over |= schedule["source_overload_kw"].to_numpy() > 0
    flows = feeder_flows(case, result.schedule)
    if flows is not None and case.network is not None:
        is_over |= flows.is_beyond_limits(case.network)
        if np.isfinite(flows.tree.limits_kva).any():
            shares.append(flows.line_loadings.max(axis=0))
    return np.max(shares, axis=0) if shares else None, is_over


def measure_way(operation: Operation, result: Result) -> dict[str, Any]:
    """A `WaySummary` as plain data."""
    case = operation.case
    shares, is_over = loadings(case, result)
    network = result.record.network
    assert result.record.source is not None, "the case has a shared limit"
    summary = WaySummary(
        cost=result.cost,
        peak_kw=result.record.source.peak_kw,
        overload_hours=float(is_over.sum() * case.timeline.step_hours),
        max_loading=None if shares is None else float(shares.max()),
        min_voltage_pu=network.min_voltage_pu if network else None,
    )
    return to_plain(summary)
