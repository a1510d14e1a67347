"""Stochastic dual dynamic programming (SDDP): the cost-to-go as cuts, placed where the system goes.

After Pereira and Pinto, "Multi-stage stochastic optimization applied to energy planning" (1991), with a
Markov chain over the scenarios. The cost from stage t in scenario s, given the incoming state x, is

    V[t, s](x) = min  cost of stage t  +  Σ_s' P(s' | s)·V[t+1, s'](outgoing state),     V[T, s] = 0.

Each V is convex in x, since it is the value of a linear program, so every tangent plane, or cut, lies below
it. The forward pass finds states that the present cuts lead to, and the backward pass adds tangents there.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.policy.cost_to_go import Planes, Subproblem
from neighbourhood.policy.stage_problem import StageProblem, WarmStart, WarmStarts, stage_solver
from neighbourhood.policy.stages import Stages

_SMALLEST_GAIN = 1e-11  # a new cut must raise the estimate at its state by this share, or it is dropped


@dataclass(frozen=True)
class Cuts:
    """The cuts under each V[t, s], by stage, as planes [scenario, cut].

    Any probability-weighted sum of one cut for each scenario lies under their expectation. `subproblem` sums
    the scenarios' k-th cuts, which were made at the same state, so that the sum is tight there. After the last
    stage stands the plane 0.
    """

    planes: Mapping[int, Planes]

    @classmethod
    def empty(cls, stages: Stages) -> "Cuts":
        """No cut yet, but for the one after the last stage."""

        def zeros(cut_count: int) -> Planes:
            shape = (stages.graph.scenario_count, cut_count)
            return Planes.of(np.zeros((*shape, len(stages.states))), np.zeros(shape))

        return cls({stage: zeros(0) for stage in range(len(stages))} | {len(stages): zeros(1)})

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        probabilities = stages.graph.transition_probabilities(stage, scenario)
        return Subproblem(stages.blocks[stage][scenario], self.planes[stage + 1].weighted_sum(probabilities))

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray:
        """For each scenario, the highest cut at this state: a lower bound on V[stage, scenario](state)."""
        return self.planes[stage].heights(state).max(axis=1)

    def updated(self, planes: Mapping[int, Planes]) -> "Cuts":
        """A copy in which these stages have these cuts."""
        return Cuts({**self.planes, **planes})

    def with_state_order(self, order: list[int]) -> "Cuts":
        """The cuts for a state vector whose entry i is the present one's entry order[i]."""
        return Cuts({stage: planes.with_state_order(order) for stage, planes in self.planes.items()})


@dataclass(frozen=True)
class ForwardPass:
    trial_states: np.ndarray  # [stage − span.start, state]: the state at each stage's start
    end_state: np.ndarray  # after the span's last stage
    # For each stage, its node's value less its cuts' estimate. On average they sum to the gap to the lower bound.
    bellman_residuals: np.ndarray
    bases: WarmStarts


@dataclass(frozen=True)
class BackwardPass:
    planes: dict[int, Planes]  # the old and the new cuts of the span's stages
    bases: WarmStarts


def forward_pass(
    stages: Stages, cuts: Cuts, warm_starts: WarmStarts, span: range, state: np.ndarray, path: np.ndarray
) -> ForwardPass:
    """SDDP forward pass: act by the present cuts along one path of scenarios, and note the states.

    Parameters
    ----------
    span
        The stages to pass through.
    state
        The state before the first of them.
    path
        The scenario of every stage of the horizon.
    """
    highs = stage_solver()
    trial_states = []
    residuals = []
    bases = {}
    for stage in span:
        scenario = int(path[stage])
        problem = StageProblem(highs, stages, cuts, stage, scenario, warm_starts.get((stage, scenario)))
        solution = problem.solve(state)
        residuals.append(solution.value - cuts.estimate(stage, state)[scenario])
        bases[stage, scenario] = problem.warm_start()
        trial_states.append(state)
        # Where the cuts put no price on a peak, nothing keeps the stage from handing on an impossible one.
        state = stages.within_range(solution.outgoing)
    return ForwardPass(np.array(trial_states), state, np.array(residuals), bases)


def backward_pass(
    stages: Stages, cuts: Cuts, warm_starts: WarmStarts, span: range, trial_states: np.ndarray
) -> BackwardPass:
    """SDDP backward pass: add one cut to each stage of the span, the last stage first.

    In each stage t, solve every scenario s with its incoming state fixed at the trial state x̂. That gives the
    value v, and the reduced costs λ of the fixed columns, which are the duals of "incoming = x̂". The cut is

        V[t, s](x) ≥ v + λ·(x − x̂).

    Stage t − 1 is solved next. `Cuts.subproblem` weighs these cuts by the transition probabilities into one cut
    under its θ. So what is learnt at the span's end reaches its start in one pass.

    Parameters
    ----------
    span
        The stages to add cuts to. `cuts` must hold at least one for the stage after them.
    trial_states
        [stage − span.start, state]: x̂ for each stage, usually from a forward pass.
    """
    highs = stage_solver()
    planes = dict(cuts.planes)
    bases = {}
    latest_basis: WarmStart | None = None  # a node that has no basis yet borrows its neighbour's
    for stage in reversed(span):
        states = trial_states[stage - span.start][None]
        new_cuts = []
        for scenario in range(stages.graph.scenario_count):
            warm_start = warm_starts.get((stage, scenario), latest_basis)
            problem = StageProblem(highs, stages, Cuts(planes), stage, scenario, warm_start)
            new_cuts.append(tangents(problem, states))
            latest_basis = problem.warm_start()
            bases[stage, scenario] = latest_basis
        planes[stage] = with_useful_cuts(planes[stage], Planes.by_scenario(new_cuts), states)
    return BackwardPass({stage: planes[stage] for stage in span}, bases)


def tangents(problem: StageProblem, states: np.ndarray) -> Planes:
    """The plane v + λ·(x − x̂) under a node's value, for each x̂ of the states [trial, state]."""
    solutions = [problem.solve(state) for state in states]
    values = np.array([solution.value for solution in solutions])
    slopes = np.array([solution.slopes for solution in solutions])
    return Planes.of(slopes, values - (slopes * states).sum(axis=1))


def with_useful_cuts(old_cuts: Planes, new_cuts: Planes, states: np.ndarray) -> Planes:
    """The old cuts, and each new one that lies above all before it at its own state, in the scenarios' mean."""
    heights = new_cuts.mean_heights(states)
    estimates = old_cuts.mean_heights(states).max(axis=0, initial=-np.inf)
    useful = []
    for index, height in enumerate(heights.diagonal()):
        if height - estimates[index] > _SMALLEST_GAIN * abs(height):
            useful.append(index)
            estimates = np.maximum(estimates, heights[index])
    return old_cuts.extended(new_cuts.take(useful))
