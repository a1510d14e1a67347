"""Forward and backward passes through one part of the horizon, which is what a worker does in a training."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.policy.sddp import Cuts, ForwardPass, backward_pass, forward_pass
from neighbourhood.policy.stage_problem import WarmStarts
from neighbourhood.policy.stages import Stages

# Early cuts send seasonal stores and inventories from one extreme to the other, where no cut is needed. So
# the trial states are regularised: drawn towards the guide, by a weight that decays and ends after 16
# iterations. The numbers are tuned on the shipped examples. They affect the speed, and not the result.
_FIRST_GUIDE_WEIGHT = 0.8
_GUIDE_WEIGHT_DECAY = 0.92  # in each iteration
_LAST_GUIDE_WEIGHT = 0.22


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
    is_slow = np.array([state.long_term and not state.resets_monthly for state in stages.states], bool)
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


def scout(stages: Stages, cuts: Cuts, warm_starts: WarmStarts, path: np.ndarray) -> ForwardPass:
    """A forward pass through the whole horizon, which brings back no bases."""
    forward = forward_pass(stages, cuts, warm_starts, range(len(stages)), stages.start, path)
    return replace(forward, bases={})


def _guide_weight(iteration: int) -> float:
    weight = _FIRST_GUIDE_WEIGHT * _GUIDE_WEIGHT_DECAY**iteration
    return weight if weight > _LAST_GUIDE_WEIGHT else 0
