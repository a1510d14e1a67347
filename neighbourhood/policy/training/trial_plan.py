"""Into which spans a training divides the horizon, and along which paths it passes through them."""

import itertools

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.core.timeline import first_indices

# The horizon is divided into spans by these numbers alone, so results do not depend on the number of workers.
_MOST_SPANS = 4
_SHORTEST_SPAN = 15  # stages
_EDGE_SHIFT_SHARE = 0.2  # of a span's length, by which its edge may move to the start of a month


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
