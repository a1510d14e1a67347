"""Forward and backward passes that improve the cuts, with the horizon's parts side by side."""

import itertools
from typing import Any

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.timeline import firsts
from neighbourhood.model.boundaries import started
from neighbourhood.model.exact import solve_relaxed
from neighbourhood.model.program import side_by_side
from neighbourhood.parallel import Workers
from neighbourhood.policy.cuts import Cuts, Warmth, backward, forward
from neighbourhood.policy.stages import Stages

_MOST_SPANS, _SHORTEST_SPAN = 4, 15  # fixed, so that results do not depend on the number of workers
_DEAREST = 1000  # times the usual price of a breach
_FIRST_PULL, _PULL_DECAY, _LEAST_PULL = 0.8, 0.92, 0.22


def foresight_guide(stages: Stages, scenarios: Scenarios) -> tuple[np.ndarray, float]:
    """The states of perfect foresight on the likeliest scenarios, and a price for breaches.

    Prices put no limit on what a hard target's last unit costs, so breaches are priced at ten times
    that cost under foresight, if that is more than the usual price.
    """
    path = scenarios.probabilities().argmax(axis=1)
    blocks = [
        row[scenario].fixed(np.array([-1]), 0) for row, scenario in zip(stages.blocks, path, strict=True)
    ]
    program = started(side_by_side(blocks), stages.layout.start).linked(stages.carried)
    breach, price = program.columns["breach"], stages.layout.breach_price
    if solution := solve_relaxed(program.fixed(np.flatnonzero(breach >= 0), 0), rough=True):
        worth = solution.row_duals @ program.matrix
        for index, limit in enumerate(stages.layout.limits):
            if limit.kind == "target":
                price = max(price, 10 * float(worth[breach == index].max()) / limit.kwh_per_unit)
        price = min(price, _DEAREST * stages.layout.breach_price)
    else:
        solution = solve_relaxed(program, rough=True)
    states = (
        solution.x[program.incoming[:, stages.carried]]
        if solution
        else np.tile(stages.start, (len(stages), 1))
    )
    states[0] = stages.start
    return states, price


def _spans(scenarios: Scenarios) -> list[range]:
    """Equal parts, moved to a month's start where one is near, for no peak is carried over that."""
    case, stages = scenarios.cases[0], len(scenarios.transitions)
    count, months = (
        int(np.clip(stages // _SHORTEST_SPAN, 1, _MOST_SPANS)),
        case.stage[firsts(case.timeline.month)],
    )
    edges = [stages * part // count for part in range(1, count)]
    nearest = [int(months[np.abs(months - edge).argmin()]) for edge in edges]
    edges = [
        month if abs(month - edge) < stages / count / 5 else edge
        for edge, month in zip(edges, nearest, strict=True)
    ]
    return [range(*pair) for pair in itertools.pairwise([0, *edges, stages])]


def _both_passes(
    stages: Stages,
    cuts: Cuts,
    warmth: Warmth,
    span: range,
    state: np.ndarray,
    path: np.ndarray,
    guide: np.ndarray,
    pull: float,
) -> tuple[dict[int, np.ndarray], Warmth, np.ndarray, float]:
    # Early cuts send seasonal stores and inventories from one extreme to the other, where no cut is needed.
    slow = np.array([state.long_term and state.kind != "peak" for state in stages.states], dtype=bool)
    states, shortfall, warmer = forward(
        stages, cuts, warmth, span, state + pull * slow * (guide[0] - state), path
    )
    points = states[:-1] + pull * slow * (guide - states[:-1])
    planes, warmest = backward(stages, cuts, {**warmth, **warmer}, span, points[:, None])
    return planes, warmest, states[-1], shortfall


class Passes:
    """Each span starts from the state, and ends on the cuts, that its neighbours left in the last iteration."""

    def __init__(
        self,
        stages: Stages,
        scenarios: Scenarios,
        guide: np.ndarray,
        cuts: Cuts | None,
        workers: Workers,
        seed: int,
    ) -> None:
        self.scenarios, self.guide, self.spans = scenarios, guide, _spans(scenarios)
        self.starts = [guide[span.start] for span in self.spans]
        self.workers, self.chances = workers, np.random.default_rng([seed, 0]).random(len(stages))
        self.warmth: Warmth = {}
        if cuts is None:
            planes, self.warmth = backward(stages, Cuts.none(stages), {}, range(len(stages)), guide[:, None])
            cuts = Cuts.none(stages).updated(planes)
            # Learn at once, and not by a ruinous year, from where a store can no longer reach its end level.
            seasonal = np.array(
                [state.long_term and state.kind == "level" for state in stages.states], dtype=bool
            )
            if seasonal.any():
                last = self.spans[-1]
                empty = np.where(seasonal, 0, guide[last.start :])
                cuts = cuts.updated(backward(stages, cuts, self.warmth, last, empty[:, None])[0])
        self.cuts = cuts

    def iterate(self, shared_stages: Any, iteration: int) -> float:
        """Add a cut to every stage. Returns one year's estimate of how far the bound was from the cost."""
        # Irrational steps visit each stage's scenarios in their right shares sooner than random draws would.
        strides = np.sqrt(2 + np.arange(self.chances.size) * np.pi) % 0.5 + 0.25
        path = self.scenarios.path_at((self.chances + iteration * strides) % 1)
        pull = _FIRST_PULL * _PULL_DECAY**iteration
        tasks = [
            (
                Cuts({stage: self.cuts.planes[stage] for stage in [*span, span.stop]}),
                {key: warm for key, warm in self.warmth.items() if key[0] in span},
                span,
                start,
                path,
                self.guide[span.start : span.stop],
                pull * (pull > _LEAST_PULL),
            )
            for span, start in zip(self.spans, self.starts, strict=True)
        ]
        planes, warmth, ends, shortfalls = zip(
            *self.workers.map(_both_passes, tasks, shared_stages), strict=True
        )
        self.warmth = {key: warm for part in warmth for key, warm in part.items()}
        self.cuts = self.cuts.updated({stage: new for part in planes for stage, new in part.items()})
        self.starts[1:] = ends[:-1]
        return sum(shortfalls)
