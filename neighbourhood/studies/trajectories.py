"""A policy's trajectories through sampled or real years, and the dataset that describes them.

A "year" is one pass through the case's horizon, however long that is. The dataset holds:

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

import numpy as np
import xarray as xr

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.core.records import to_plain
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import Layout
from neighbourhood.model.assembly import build_programs, has_same_extension
from neighbourhood.model.breaches import SampledBreach, sampled_breaches
from neighbourhood.model.foresight import Operation
from neighbourhood.parallel import Workers
from neighbourhood.policy.cost_to_go import CostToGo
from neighbourhood.policy.matching import EXTENSION_KEY
from neighbourhood.policy.operation.lookahead import LookingAhead
from neighbourhood.policy.operation.outlook import Outlook
from neighbourhood.policy.operation.replanning import Replanner
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.simulation import Trajectory, simulate_paths
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.staging import stages_of_year
from neighbourhood.policy.user_input import stage_dates
from neighbourhood.progress import report_progress
from neighbourhood.results.period import period_of
from neighbourhood.results.result import Result, result_of
from neighbourhood.results.summary import HEADLINE, Headline, ScheduleSummary

MAX_YEARS = 100_000
# The size of a task is fixed, so that results do not depend on the number of workers.
_STAGES_IN_A_TASK = 4000  # years × stages
_MOST_YEARS_IN_A_TASK = 25
_MOST_PLANS = 2500  # in all sampled years together, if each is to be planned anew at every moment
_SIMULATION_STREAM = 2  # of random numbers; training draws from others, so it has not seen these years
_MONTHLY_COLUMNS = ("peak_kw", "billed_kw", "bill")


@dataclass(frozen=True)
class BilledYear:
    """One trajectory with its bill."""

    summary: ScheduleSummary
    trajectory: Trajectory


def check_years(years: int) -> None:
    """Raise InputError unless so many years can be simulated."""
    if not 1 <= years <= MAX_YEARS:
        raise InputError(f"years is {years:,}, but must be from 1 to {MAX_YEARS:,}.")


def sample_paths(policy: Policy, years: int, seed: int | None = None) -> np.ndarray:
    """Draw the scenario of each stage, as [year, stage]. Asking for more years leaves the first unchanged."""
    check_years(years)
    if seed is None:
        seed = policy.case.policy.seed
    if seed < 0:
        raise InputError(f"seed is {seed}, but must be 0 or more.")
    rng = np.random.default_rng([seed, _SIMULATION_STREAM])
    return np.array([policy.scenarios.draw(rng) for _ in range(years)])


def bill_trajectory(case: Case, stages: Stages, trajectory: Trajectory) -> Result:
    """Bill a trajectory whose solutions were kept. `case` holds the series that it met."""
    return result_of(Operation(case, trajectory.values(stages)))


def needs_replanning(case: Case) -> bool:
    """Whether the cuts alone fall short in sampled years: they see no fee step, and know exactly the present stage."""
    return case.has_fee_steps or not case.operation.knows_just_the_stage


def most_replanned_years(case: Case) -> int:
    """How many sampled years can be planned anew at every moment without a long wait. One always can."""
    stage_count = int(case.stage[-1]) + 1
    plans = stage_count * (2 if case.operation.prices == "day_ahead" else 1)
    return max(_MOST_PLANS // (case.timeline.size if case.operation.loads == "now" else plans), 1)


def simulate_years(policy: Policy, paths: np.ndarray, workers: Workers) -> xr.Dataset:
    """Operate by the policy along each path of scenarios, and return the dataset of the trajectories."""
    years, is_replanned = billed_years(policy, paths, workers)
    return trajectory_dataset(policy, years, is_replanned=is_replanned)


def billed_years(policy: Policy, paths: np.ndarray, workers: Workers) -> tuple[list[BilledYear], bool]:
    """The year along each path, and whether they were planned anew at every moment."""
    distinct, position = np.unique(paths, axis=0, return_inverse=True)
    if not needs_replanning(policy.case) or len(distinct) > most_replanned_years(policy.case):
        return _years_by_cuts(policy, paths, workers), False
    report_progress(f"Simulating {period_of(policy.case).sampled(len(paths))}")
    shared = [workers.share(part) for part in (policy.scenarios, policy.layout, policy.acting_cost_to_go)]
    years = workers.map(_replanned_year, [(path,) for path in distinct], *shared)
    return [years[index] for index in position.ravel()], True


def _replanned_year(
    scenarios: Scenarios, layout: Layout, cost_to_go: CostToGo, path: np.ndarray
) -> BilledYear:
    result, trajectory = _operate_year(Outlook(scenarios, layout, scenarios.along(path), path), cost_to_go)
    return BilledYear(result.record, trajectory.without_solutions())


def _operate_year(outlook: Outlook, cost_to_go: CostToGo) -> tuple[Result, Trajectory]:
    trajectory = Replanner(LookingAhead(outlook, cost_to_go)).operate_year()
    return bill_trajectory(outlook.real, outlook.stages, trajectory), trajectory


def _years_by_cuts(policy: Policy, paths: np.ndarray, workers: Workers) -> list[BilledYear]:
    stage_count = paths.shape[1]
    batch_size = max(min(_STAGES_IN_A_TASK // stage_count, _MOST_YEARS_IN_A_TASK), 1)
    tasks = [(paths[first : first + batch_size],) for first in range(0, len(paths), batch_size)]
    shared = [
        workers.share(part) for part in (policy.acting_stages, policy.acting_cost_to_go, policy.scenarios)
    ]
    batches = {}
    for position, batch in workers.as_done(_simulate_batch, tasks, *shared):
        batches[position] = batch
        report_progress(f"Simulating {period_of(policy.case).sampled(len(paths))}", len(batches) / len(tasks))
    return [year for position in sorted(batches) for year in batches[position]]


def _simulate_batch(
    stages: Stages, cost_to_go: CostToGo, scenarios: Scenarios, paths: np.ndarray
) -> list[BilledYear]:
    years = []
    for trajectory in simulate_paths(stages, cost_to_go, paths, keep_solutions=True):
        result = bill_trajectory(scenarios.along(trajectory.path), stages, trajectory)
        years.append(BilledYear(result.record, trajectory.without_solutions()))
    return years


def check_real(policy: Policy, real: Case) -> None:
    """Raise InputError if the case differs from the policy's in more than its series and its operation."""
    difference = policy.scenarios.misfit(real)
    if not has_same_extension(policy.case, real):
        difference = difference or EXTENSION_KEY
    if difference:
        raise InputError(
            f"{difference} differs from the case that the policy was trained for, but a replay may change only "
            "series. To replay another year's files, set time.data_year.",
            real.origin.source,
        )


def real_stages(policy: Policy, real: Case) -> tuple[Stages, np.ndarray]:
    """The policy's stages with the real series in the place of every scenario, and each stage's nearest scenario."""
    check_real(policy, real)
    [program] = build_programs([real])
    return stages_of_year(program, policy.graph, "all", policy.breach_price), policy.scenarios.nearest(real)


def replay_year(policy: Policy, real: Case) -> tuple[Result, Trajectory]:
    """Operate by the policy through the series of `real`."""
    check_real(policy, real)
    return _operate_year(Outlook(policy.scenarios, policy.layout, real), policy.acting_cost_to_go)


def trajectory_dataset(policy: Policy, years: Sequence[BilledYear], *, is_replanned: bool) -> xr.Dataset:
    """The dataset that this module's docstring describes."""
    states = policy.layout.states
    limits = policy.layout.limits
    timeline = policy.case.timeline
    trajectories = [year.trajectory for year in years]
    headlines = [to_plain(year.summary.headline) for year in years]

    variables: dict[str, tuple] = {name: ("year", [row[name] for row in headlines]) for name in HEADLINE}
    variables["stored_energy_value"] = ("year", [year.summary.stored_energy_value for year in years])
    variables["peak_export_kw"] = ("year", [year.summary.indicators.peak_export_kw for year in years])
    for name in _MONTHLY_COLUMNS:
        by_month = [[month[name] for month in year.summary.monthly.values()] for year in years]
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


def mean_headline(years: xr.Dataset) -> Headline:
    """The mean of each headline total over the years."""
    return Headline(**{name: float(years[name].mean()) for name in HEADLINE})


def training_log(policy: Policy) -> xr.Dataset:
    """The bounds by iteration. The dataset is empty for a method that does not iterate."""
    return policy.history.to_xarray() if policy.log else xr.Dataset()


def with_training_log(years: xr.Dataset, policy: Policy) -> xr.Dataset:
    """The trajectories and the training log in one dataset, from which the report draws both."""
    return xr.merge([years, training_log(policy)], combine_attrs="override")
