"""One task, from its training to its run. The years between are cut into batches, which any worker can take."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from neighbourhood.case.aggregation import aggregated, aggregated_scenarios
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError, SolverError
from neighbourhood.model.memory import give_memory_back
from neighbourhood.model.operation import Operation
from neighbourhood.parallel import Workers
from neighbourhood.policy.operation.operators import ByCuts, Operator, Preparation, Year
from neighbourhood.policy.operation.strategies import without_shared_limits
from neighbourhood.policy.policy import Policy
from neighbourhood.results.result import result_of
from neighbourhood.runs.dealer import Dealer
from neighbourhood.runs.expectation import training_in_money
from neighbourhood.runs.job import Measure, Task
from neighbourhood.runs.run import Run
from neighbourhood.runs.trajectories import BilledYear, trajectory_dataset
from neighbourhood.runs.years import needs_replanning

Batch = tuple[
    np.ndarray | None, bool
]  # its paths, or None for the own series; and whether it keeps a schedule


def trained(task: Task, workers: Workers, checkpoint: str | Path | None = None) -> Policy:
    """The policy of the case that the task's strategy sees."""
    from neighbourhood.policy.training.train import train_on  # a solve need not import it

    assert task.scenarios is not None
    return train_on(task.case, task.scenarios, workers, checkpoint=checkpoint)


@dataclass(frozen=True)
class Course:
    """All that a worker needs to run any batch of one task."""

    operator: Operator
    seen: Case | Scenarios  # the own series, or those that the paths are drawn from
    billed: Case | Scenarios | None  # the same with the shared limits, if the operator is blind to them
    measure: Measure | None
    is_billed: bool
    is_aggregated: bool  # then its years are billed where the buildings are, which are too large to send

    def run(self, paths: np.ndarray | None, keeps_first: bool) -> list[BilledYear] | Run:
        """The batch's years, or else the lost run."""
        years = [Year(_along(self.seen, path), path) for path in ([None] if paths is None else paths)]
        if self.billed:
            years = [replace(year, case=without_shared_limits(year.case)) for year in years]
        found: list[BilledYear] = []
        try:
            for year, (operation, trajectory) in zip(years, self.operator.operate_all(years), strict=True):
                if self.is_aggregated and self.is_billed:
                    planned = operation if self.measure else replace(operation, solved=None)
                    billed = BilledYear(planned=(year, planned))
                else:
                    billed = self.bill(operation, year, keeps=keeps_first and not found)
                found.append(replace(billed, trajectory=trajectory and trajectory.without_solutions()))
        except (InfeasibleError, SolverError) as error:
            return Run.lost(error)
        return found

    def bill(self, operation: Operation, year: Year, *, keeps: bool) -> BilledYear:
        if not self.is_billed:
            return BilledYear(reached=operation.reached)
        if self.billed:
            real = _along(self.billed, year.path)
            operation = replace(operation, case=operation.case.replace(grid=real.grid, network=real.network))
        result = result_of(operation)
        measured = self.measure(operation, result) if self.measure else None
        return BilledYear(result.record, operation.reached, measured, result if keeps else None)


def _along(source: Case | Scenarios, path: np.ndarray | None) -> Case:
    if isinstance(source, Case):
        return source
    assert path is not None
    return source.along(path)


class Prepared:
    """A task whose operator is prepared. `batches` are to be run on `course`, and their years given to `finish`."""

    def __init__(self, task: Task, policy: Policy | None) -> None:
        self.task = task
        self.policy = policy if task.strategy.needs == "policy" else None
        case = policy.with_own_sizes(task.case) if policy else task.case
        clusters = task.clusters
        scenarios = policy.scenarios if policy and policy.scenarios.clusters == clusters else task.scenarios
        scenarios = scenarios and aggregated_scenarios(scenarios, clusters)
        seen: Case | Scenarios = aggregated(case, clusters)
        self.weights = None
        self.positions = [0]  # of each year among those that are run
        preparation = Preparation(scenarios, policy, case.policy.seed)

        distinct = None
        if task.years:
            assert scenarios is not None
            seen = scenarios
            paths, self.weights = task.years.draw(case, scenarios)
            distinct, self.positions = _distinct(paths)
            by_cuts = task.years.as_in_training or not (needs_replanning(case) or task.strategy.is_blind)
            preparation = Preparation(scenarios, policy, task.years.seed_for(case), by_cuts)

        operator = task.strategy.prepare(task.strategy, preparation)
        self.is_by_cuts = isinstance(operator, ByCuts)
        is_billed = task.strategy.goal.minimise == "cost"
        billed = task.billed
        if isinstance(billed, Case):
            billed = aggregated(billed, clusters)
        elif billed:
            billed = aggregated_scenarios(billed, clusters)
        self.course = Course(operator, seen, billed, task.measure, is_billed, bool(clusters))
        self.dealer = Dealer(clusters, (task.years and task.scenarios) or case, operator)
        self.batches: list[Batch] = [(None, task.keeps)]
        if distinct is not None:
            firsts = range(0, len(distinct), operator.batch_size)
            self.batches = [
                (distinct[first : first + operator.batch_size], task.keeps and not first) for first in firsts
            ]

    def _dealt(self, unbilled: BilledYear, *, keeps: bool) -> BilledYear:
        if unbilled.planned is None:
            return unbilled
        year, planned = unbilled.planned
        billed = self.course.bill(self.dealer.dealt(year, planned), year, keeps=keeps)
        give_memory_back()
        return replace(billed, trajectory=unbilled.trajectory)

    def finish(self, batches: Sequence[list[BilledYear] | Run]) -> Run:
        """The run, from what the course gave for each batch."""
        done: list[BilledYear] = []
        for batch in batches:
            if isinstance(batch, Run):
                return batch
            done += batch
        done = [self._dealt(year, keeps=self.task.keeps and not index) for index, year in enumerate(done)]
        years = [done[position] for position in self.positions]
        run = Run(
            years=tuple(year.summary for year in years if year.summary),
            weights=self.weights,
            measures=tuple(year.measured for year in years) if self.task.measure else (),
            reached=years[0].reached,
            first_year=years[0].result,
        )
        if self.policy is None:
            return run
        trajectories = trajectory_dataset(self.policy, years, is_replanned=not self.is_by_cuts)
        training = self.policy.training
        if self.weights:
            training = training_in_money(self.policy, trajectories, self.weights)
        run = replace(run, training=training)
        return replace(run, policy=self.policy, trajectories=trajectories) if self.task.keeps else run


def _distinct(paths: np.ndarray) -> tuple[np.ndarray, list[int]]:
    """The paths without repeats, in their order, and each path's position among those."""
    position_of: dict[bytes, int] = {}
    positions = [position_of.setdefault(path.tobytes(), len(position_of)) for path in paths]
    return paths[np.unique(positions, return_index=True)[1]], positions


def run_whole(task: Task) -> Run:
    """The whole task in the calling thread, with its training if it needs one."""
    try:
        policy = trained(task, Workers(1)) if task.strategy.needs == "policy" else None
        if policy and policy.stopped_by == "interrupt":
            raise KeyboardInterrupt  # a policy that is half trained must not be recorded as done
        prepared = Prepared(task, policy)
    except (InfeasibleError, SolverError) as error:
        return Run.lost(error)
    return prepared.finish([prepared.course.run(*batch) for batch in prepared.batches])
