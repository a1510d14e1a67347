"""The backward recursion over a grid."""

import math
from collections.abc import Iterator

import numpy as np

from neighbourhood.case.messages import suggest
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.parallel import Workers
from neighbourhood.policy.grid import Axes, Grid, points_of, tabulate
from neighbourhood.policy.reach import reachable
from neighbourhood.policy.stages import Stages
from neighbourhood.progress import tell

_DEFAULT_POINTS = 41
_COARSE_POINTS = 3
_POINTS_IN_A_TASK = 500
_HOPELESS_SECONDS = 3600


def _counts(case: Case, stages: Stages) -> list[int]:
    wished, names = case.policy.points, [state.name for state in stages.states]
    wished = wished if isinstance(wished, dict) else {"default": wished}
    if unknown := [name for name in wished if name not in [*names, "default"]]:
        problems = (
            f"policy.points.{name}: is no long-term state of this case. {suggest(name, names)}"
            for name in unknown
        )
        raise InputError(problems, case.origin.source)
    return [wished.get(name, wished.get("default", _DEFAULT_POINTS)) for name in names]


def _refuse_hopeless(case: Case, stages: Stages, counts: list[int], workers: Workers) -> None:
    """By a rough model of one problem's time, which grows with the stage and with the grid itself."""
    points = math.prod(counts)
    problems = points * (len(stages) - 1) * len(stages.blocks[0])
    each = (stages.blocks[0][0].width + points) * (3e-5 if case.policy.interpolation == "sos2" else 5e-7)
    seconds = problems * each / workers.count
    if seconds > max(_HOPELESS_SECONDS, case.policy.time_limit.total_seconds()):
        axes = " × ".join(
            f"{count} ({state.name})" for count, state in zip(counts, stages.states, strict=True)
        )
        raise InputError(
            f"policy.points: a grid of {axes} means {problems:,} problems, or roughly {seconds / 3600:,.0f} hours. "
            "Use policy.method: cuts, which needs no grid, or fewer points.",
            case.origin.source,
        )


def grid_rounds(case: Case, stages: Stages, workers: Workers, grid: Grid | None) -> Iterator[Grid]:
    """Yields a whole, usable grid as soon as there is one, and again whenever a stage has been refined.

    A coarse grid comes first, so that stopping early leaves a policy. Given a `grid`, its refined stages stay.
    """
    counts, sos2 = _counts(case, stages), case.policy.interpolation == "sos2"
    _refuse_hopeless(case, stages, counts, workers)
    low, high = reachable(stages)

    def axes_of(stage: int, sizes: list[int]) -> Axes:
        ranges = zip(low[stage], high[stage], sizes, strict=True)
        return [np.linspace(start, stop, size if stop - start > 1e-6 else 1) for start, stop, size in ranges]

    scenarios, shared = range(len(stages.blocks[0])), workers.share(stages)
    sizes = [math.prod(map(len, axes_of(stage, counts))) * len(scenarios) for stage in range(len(stages))]
    tell(f"The grid has {sum(sizes):,} problems to solve.")

    def refined(grid: Grid, stage: int, axes: Axes) -> Grid:
        points, after = points_of(axes), Grid({}, {}, sos2)
        if stage + 1 < len(stages):
            after = after.with_stage(stage + 1, grid.axes[stage + 1], grid.values[stage + 1])
        parts = np.array_split(points, math.ceil(len(points) / _POINTS_IN_A_TASK))
        values = workers.map(
            tabulate, [(after, stage, scenario, part) for scenario in scenarios for part in parts], shared
        )
        return grid.with_stage(stage, axes, np.concatenate(values).reshape(len(scenarios), -1))

    if grid is None or grid.sos2 != sos2:
        grid, coarse = Grid({}, {}, sos2), [min(count, _COARSE_POINTS) for count in counts]
        for stage in reversed(range(len(stages))):
            tell("A coarse grid first", 0)
            grid = refined(grid, stage, axes_of(stage, coarse))
    yield grid
    changed = False
    for stage in reversed(range(len(stages))):
        axes = axes_of(stage, counts)
        changed = changed or list(map(len, axes)) != list(map(len, grid.axes[stage]))
        if changed:
            tell(f"Stage {stage + 1} of {len(stages)}, backwards", 1 - sum(sizes[: stage + 1]) / sum(sizes))
            yield (grid := refined(grid, stage, axes))
