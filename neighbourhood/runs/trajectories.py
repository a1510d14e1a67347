"""The dataset of a policy's trajectories through sampled or real years.

It holds:

    cost, bill, peak_kw, ...     [year]               the totals of `Headline`
    stored_energy_value          [year]               as in a schedule's summary
    peak_export_kw               [year]               likewise
    monthly_peak_kw, ...         [year, month]
    luck                         [year]               the control variate of the cost, whose mean is 0
    scenario                     [year, date]         the index of each stage's scenario
    at, slope                    [year, date, state]  a state at a stage's start, and the cost-to-go's slope in it
    final                        [year, state]        the state at the horizon's end
    breach, breach_h             [year, limit]        by how much a limit is missed at most, and for how long

Its attribute `replanned` is 1 if the policy looked ahead as in a real year, and 0 if it acted by its cuts alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from neighbourhood.core.records import to_plain
from neighbourhood.model.breaches import SampledBreach, sampled_breaches
from neighbourhood.model.goals import Reached
from neighbourhood.model.operation import Operation
from neighbourhood.policy.operation.operators import Year
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.simulation import Trajectory
from neighbourhood.policy.user_input import stage_dates
from neighbourhood.results.result import Result
from neighbourhood.results.summary import HEADLINE, ScheduleSummary

_MONTHLY_COLUMNS = ("peak_kw", "billed_kw", "bill")


@dataclass(frozen=True)
class BilledYear:
    """What is kept of one year."""

    summary: ScheduleSummary | None = None
    reached: Reached | None = None
    measured: Any = None
    result: Result | None = None
    trajectory: Trajectory | None = None
    planned: tuple[Year, Operation] | None = None  # in clusters, and yet to be dealt out and billed


def trajectory_dataset(policy: Policy, years: Sequence[BilledYear], *, is_replanned: bool) -> xr.Dataset:
    """The dataset that this module's docstring describes."""
    states = policy.layout.states
    limits = policy.layout.limits
    timeline = policy.case.timeline
    trajectories = [year.trajectory for year in years if year.trajectory]
    summaries = [year.summary for year in years if year.summary]
    headlines = [to_plain(summary.headline) for summary in summaries]

    variables: dict[str, tuple] = {name: ("year", [row[name] for row in headlines]) for name in HEADLINE}
    variables["stored_energy_value"] = ("year", [one.stored_energy_value for one in summaries])
    variables["peak_export_kw"] = ("year", [one.indicators.peak_export_kw for one in summaries])
    for name in _MONTHLY_COLUMNS:
        by_month = [[month[name] for month in one.monthly.values()] for one in summaries]
        variables[f"monthly_{name}"] = (("year", "month"), by_month)
    # The largest arrays are kept in single precision, since there may be 100,000 years.
    stage_starts = np.array([trajectory.states[:-1] for trajectory in trajectories], dtype=np.float32)
    slopes = np.array([trajectory.slopes for trajectory in trajectories], dtype=np.float32)
    breach_steps = np.array([trajectory.breach_steps for trajectory in trajectories])
    variables |= {
        "luck": ("year", [trajectory.control_variate for trajectory in trajectories]),
        "scenario": (("year", "date"), np.array([trajectory.path for trajectory in trajectories], np.int8)),
        "at": (("year", "date", "state"), stage_starts),
        "final": (("year", "state"), np.array([trajectory.states[-1] for trajectory in trajectories])),
        "slope": (("year", "date", "state"), slopes),
        "breach": (("year", "limit"), np.array([trajectory.breach_sizes for trajectory in trajectories])),
        "breach_h": (("year", "limit"), timeline.step_hours * breach_steps),
    }
    coordinates = {
        "year": np.arange(1, len(years) + 1),
        "month": timeline.month_names,
        "date": stage_dates(policy.case),
        "state": np.array([state.name for state in states], dtype=str),
        "unit": ("state", np.array([state.unit for state in states], dtype=str)),
        "kind": ("state", np.array([state.kind for state in states], dtype=str)),
        "long_term": ("state", np.array([state.long_term for state in states], dtype=bool)),
        "limit": np.array([limit.name for limit in limits], dtype=str),
        "limit_unit": ("limit", np.array([limit.unit for limit in limits], dtype=str)),
    }
    scenario_names = {f"scenario_{index}": name for index, name in enumerate(policy.scenarios.names)}
    return xr.Dataset(variables, coordinates, scenario_names | {"replanned": int(is_replanned)})


def breaches_of_years(policy: Policy, years: xr.Dataset) -> tuple[SampledBreach, ...]:
    """The limits that the policy misses in any of these years."""
    return sampled_breaches(policy.layout.limits, years["breach"].to_numpy(), years["breach_h"].to_numpy())


def training_log(policy: Policy) -> xr.Dataset:
    """The bounds by iteration. The dataset is empty for a method that does not iterate."""
    return policy.history.to_xarray() if policy.log else xr.Dataset()


def with_training_log(years: xr.Dataset, policy: Policy) -> xr.Dataset:
    """The trajectories and the training log in one dataset, from which the report draws both."""
    return xr.merge([years, training_log(policy)], combine_attrs="override")
