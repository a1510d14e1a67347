"""Forward and backward passes through one part of the horizon, which is what a worker does in a training."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.core.timeline import first_indices
from neighbourhood.policy.sddp import Cuts, backward_pass, forward_pass
from neighbourhood.policy.stage_problem import WarmStarts
from neighbourhood.policy.stages import Stages

# The horizon is divided into spans by these numbers alone, so results do not depend on the number of workers.
_MOST_SPANS = 4
_SHORTEST_SPAN = 15  # stages
_EDGE_SHIFT_SHARE = 0.2  # of a span's length, by which its edge may move to the start of a month

# Early cuts send seasonal stores and inventories from one extreme to the other, where no cut is needed. So
# the trial states are regularised: drawn towards the guide, by a weight that decays and ends after 16
# iterations. The numbers are tuned on the shipped examples. They affect the speed, and not the result.
_FIRST_GUIDE_WEIGHT = 0.8
_GUIDE_WEIGHT_DECAY = 0.92  # in each iteration
_LAST_GUIDE_WEIGHT = 0.22


def spans_of(scenarios: Scenarios) -> list[range]:
    """Equal parts of the horizon. An edge moves to a month's start nearby, over which no peak is carried."""
    case = scenarios.cases[0]
    stage_count = len(scenarios.transitions)
    span_count = int(np.clip(stage_count // _SHORTEST_SPAN, 1, _MOST_SPANS))
    month_starts = case.stage[first_indices(case.timeline.month)]
    edges = [0]
    for part in range(1, span_count):
        edge = stage_count * part // span_count
        month_start = int(month_starts[np.abs(month_starts - edge).argmin()])
        is_near = abs(month_start - edge) < _EDGE_SHIFT_SHARE * stage_count / span_count
        edges.append(month_start if is_near else edge)
    return [range(start, stop) for start, stop in itertools.pairwise([*edges, stage_count])]


def quasi_random_path(scenarios: Scenarios, seed: int, number: int) -> np.ndarray:
    """Quasi-random sampling by additive recurrence: u[t] = (u₀[t] + number·stride[t]) mod 1.

    The strides are irrational, differ between stages, and lie between 0.25 and 0.75. Each stage then meets
    its scenarios in their right shares sooner than by random draws.
    """
    stage_count = len(scenarios.transitions)
    first_uniforms = np.random.default_rng([seed, 0]).random(stage_count)
    strides = np.sqrt(2 + np.arange(stage_count) * np.pi) % 0.5 + 0.25
    return scenarios.path_at((first_uniforms + number * strides) % 1)


@dataclass(frozen=True)
class Trial:
    """Where one forward pass starts, and what it meets."""

    iteration: int
    start_state: np.ndarray
    path: np.ndarray  # the scenario of every stage of the horizon


@dataclass(frozen=True)
class Passes:
    """What some passes through a span have found."""

    cuts: Cuts
    bases: WarmStarts
    trial_states: np.ndarray  # [stage − span.start, trial, state]
    bellman_residual: float  # of the last forward pass, summed over its stages


def pass_through(
    stages: Stages,
    span: range,
    cuts: Cuts,
    warm_starts: WarmStarts,
    guide_states: np.ndarray,
    trials: Sequence[Trial],
) -> Passes:
    """Make a forward and a backward pass for each trial in turn. The cuts after the span stay as they are.

    `guide_states` is [stage − span.start, state].
    """
    is_slow = np.array([state.long_term and not state.kind.endswith("peak") for state in stages.states], bool)
    visited = []
    for trial in trials:
        weights = _guide_weight(trial.iteration) * is_slow
        start_state = trial.start_state + weights * (guide_states[0] - trial.start_state)
        forward = forward_pass(stages, cuts, warm_starts, span, start_state, trial.path)
        trial_states = forward.trial_states + weights * (guide_states - forward.trial_states)
        backward = backward_pass(stages, cuts, {**warm_starts, **forward.bases}, span, trial_states)
        cuts = cuts.updated(backward.planes)
        warm_starts = backward.bases
        visited.append(trial_states)
    return Passes(cuts, warm_starts, np.stack(visited, axis=1), float(forward.bellman_residuals.sum()))


def _guide_weight(iteration: int) -> float:
    weight = _FIRST_GUIDE_WEIGHT * _GUIDE_WEIGHT_DECAY**iteration
    return weight if weight > _LAST_GUIDE_WEIGHT else 0
