"""The backward recursion that fills a cost table."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.errors import InputError
from neighbourhood.parallel import Workers
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.table import Axes, CostTable, grid_points, tabulate
from neighbourhood.policy.training.reach import reachable_range
from neighbourhood.progress import report_progress

_DEFAULT_POINTS = 41
_COARSE_POINTS = 3
_POINTS_IN_A_TASK = 500
_NARROWEST_RANGE = 1e-6  # a state that can vary by less gets a single point
_SECONDS_IN_AN_HOUR = 3600
# One problem's time for each of its columns, by interpolation. Measured on the examples; right within tenfold.
_SECONDS_PER_COLUMN = {"convex": 5e-7, "sos2": 3e-5}


def _points_by_state(case: Case, stages: Stages) -> list[int]:
    wished = case.policy.points if isinstance(case.policy.points, dict) else {"default": case.policy.points}
    names = [state.name for state in stages.states]
    problems = [
        f"policy.points.{name}: is no long-term state of this case. {suggest(name, names)}"
        for name in wished
        if name not in [*names, "default"]
    ]
    if problems:
        raise InputError(problems, case.origin.source)
    return [wished.get(name, wished.get("default", _DEFAULT_POINTS)) for name in names]


def check_estimated_runtime(case: Case, stages: Stages, counts: list[int], workers: Workers) -> None:
    """Raise InputError if a grid with so many points for each state would take over an hour and the time limit."""
    points = math.prod(counts)
    problems = points * (len(stages) - 1) * stages.graph.scenario_count
    columns = stages.blocks[0][0].column_count + points
    seconds = problems * columns * _SECONDS_PER_COLUMN[case.policy.interpolation] / workers.count
    if seconds > max(_SECONDS_IN_AN_HOUR, case.policy.time_limit.total_seconds()):
        axes = " × ".join(
            f"{count} ({state.name})" for count, state in zip(counts, stages.states, strict=True)
        )
        raise InputError(
            f"policy.points: a grid of {axes} means {problems:,} problems, or roughly "
            f"{seconds / _SECONDS_IN_AN_HOUR:,.0f} hours. "
            "Use policy.method: cuts, which needs no grid, or fewer points.",
            case.origin.source,
        )


def _axes(low: np.ndarray, high: np.ndarray, counts: list[int]) -> Axes:
    return [
        np.linspace(start, stop, count if stop - start > _NARROWEST_RANGE else 1)
        for start, stop, count in zip(low, high, counts, strict=True)
    ]


def _shape(axes: Axes) -> list[int]:
    return [len(axis) for axis in axes]


def _with_stage_filled(
    table: CostTable, stage: int, axes: Axes, scenario_count: int, workers: Workers, shared_stages: Any
) -> CostTable:
    """One step of the recursion: V[t, s](x) for every scenario and grid point, given the table of t + 1."""
    next_stage = CostTable({}, {}, table.sos2)  # the workers need no more of the table than this
    if stage + 1 in table.axes:
        next_stage = next_stage.with_stage(stage + 1, table.axes[stage + 1], table.values[stage + 1])
    points = grid_points(axes)
    batches = np.array_split(points, math.ceil(len(points) / _POINTS_IN_A_TASK))
    tasks = [(next_stage, stage, scenario, batch) for scenario in range(scenario_count) for batch in batches]
    values = np.concatenate(workers.map(tabulate, tasks, shared_stages))
    return table.with_stage(stage, axes, values.reshape(scenario_count, -1))


def fill_table(case: Case, stages: Stages, workers: Workers, table: CostTable | None) -> Iterator[CostTable]:
    """Yield a whole, usable table as soon as there is one, and again whenever a stage has been refined.

    A coarse table comes first, so that stopping early leaves a policy. Given a `table`, its refined stages stay.
    """
    counts = _points_by_state(case, stages)
    check_estimated_runtime(case, stages, counts, workers)
    low, high = reachable_range(stages)
    scenario_count = stages.graph.scenario_count
    shared_stages = workers.share(stages)
    fine_axes = [_axes(low[stage], high[stage], counts) for stage in range(len(stages))]
    problem_counts = [math.prod(_shape(axes)) * scenario_count for axes in fine_axes]
    report_progress(f"The grid has {sum(problem_counts):,} problems to solve.")

    sos2 = case.policy.interpolation == "sos2"
    if table is None or table.sos2 != sos2:
        table = CostTable({}, {}, sos2)
        coarse_counts = [min(count, _COARSE_POINTS) for count in counts]
        for stage in reversed(range(len(stages))):
            report_progress("A coarse grid first", 0)
            axes = _axes(low[stage], high[stage], coarse_counts)
            table = _with_stage_filled(table, stage, axes, scenario_count, workers, shared_stages)
    yield table

    unrefined = [stage for stage, axes in enumerate(fine_axes) if _shape(axes) != _shape(table.axes[stage])]
    for stage in range(max(unrefined, default=-1), -1, -1):
        done = 1 - sum(problem_counts[: stage + 1]) / sum(problem_counts)
        report_progress(f"Stage {stage + 1} of {len(stages)}, backwards", done)
        table = _with_stage_filled(table, stage, fine_axes[stage], scenario_count, workers, shared_stages)
        yield table
