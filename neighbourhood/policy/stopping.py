"""When to simulate the policy, and when to stop training it."""

import math
from typing import Literal

import numpy as np

from neighbourhood.policy.estimate import Estimate

StopReason = Literal["gap", "stall", "time_limit", "iterations", "interrupt", "complete"]

_RECENT_ITERATIONS = 4  # whose Bellman residuals are trusted as estimates of the gap
# Simulate once the residuals are below this share of the wanted gap, which leaves room for sampling error.
_WORTH_SIMULATING = 0.7
_SIMULATE_AT_LEAST_EVERY = 40  # iterations
_PAUSE_SHARE = 1 / 8  # of the iterations so far, for which there is no simulation after one that fell short
_SHORTEST_PAUSE = 2  # iterations
# The bound has stalled if it rose by less than a share of the wanted gap over the latest iterations.
_STALL_GAP_SHARE = 0.01
_STALL_WINDOW_SHARE = 0.25  # of the iterations so far
_SHORTEST_STALL_WINDOW = 25  # iterations
# The cuts have converged if so many residuals in a row are below a share of the wanted gap.
_CONVERGED_ITERATIONS = 10
_CONVERGED_GAP_SHARE = 0.2
# Under stepped fees the gap cannot close, and operation plans the month itself. So the policy is simulated sooner,
# and training ends when the cuts account for only this share of the gap.
_SIMULATE_STEPS_EVERY = 12  # iterations
_CUTS_SHARE_UNDER_STEPS = 0.4
_TINY = 1e-9
# The gap at which the progress bar starts, and limits on the gap at which it ends.
_GAP_AT_NO_PROGRESS = 0.2
_SHOWN_GAPS = (1e-6, 0.1)
_WHOLE_NUMBERS_FROM = 1e4


class ConvergenceMonitor:
    """Follows the lower bound, and the gap as the forward passes' Bellman residuals show it at no cost."""

    def __init__(self, wanted_gap: float, *, has_fee_steps: bool = False) -> None:
        self.has_fee_steps = has_fee_steps
        self.wanted_gap = max(wanted_gap, _TINY)
        self.bounds: list[float] = []
        self.residuals: list[float] = []
        self._simulated_scale = _TINY
        self._no_simulation_before = 0

    def record(self, bound: float, bellman_residual: float) -> None:
        self.bounds.append(bound)
        self.residuals.append(bellman_residual)

    @property
    def _scale(self) -> float:
        return max(self._simulated_scale, abs(self.bounds[-1]))

    @property
    def likely_gap(self) -> float:
        """The recent residuals' mean, as a share of the cost. It is above 0, so that it has a logarithm."""
        return max(float(np.mean(self.residuals[-_RECENT_ITERATIONS:])) / self._scale, _TINY / 10)

    @property
    def has_stalled(self) -> bool:
        window = max(_SHORTEST_STALL_WINDOW, int(len(self.bounds) * _STALL_WINDOW_SHARE))
        if len(self.bounds) <= window:
            return False
        rise = self.bounds[-1] - self.bounds[-1 - window]
        return rise <= max(self.wanted_gap * _STALL_GAP_SHARE, _TINY) * self._scale

    @property
    def simulation_is_due(self) -> bool:
        iterations = len(self.bounds)
        is_promising = self.likely_gap <= _WORTH_SIMULATING * self.wanted_gap
        is_routine = (
            iterations % (_SIMULATE_STEPS_EVERY if self.has_fee_steps else _SIMULATE_AT_LEAST_EVERY) == 0
        )
        return self.has_stalled or ((is_promising or is_routine) and iterations >= self._no_simulation_before)

    def reason_to_stop(self, estimate: Estimate) -> StopReason | None:
        """Judge a simulation. The gap is closed when cost + ci95 − bound ≤ wanted gap × cost."""
        iterations = len(self.bounds)
        self._simulated_scale = estimate.scale
        self._no_simulation_before = iterations + max(_SHORTEST_PAUSE, int(iterations * _PAUSE_SHARE))
        allowed = self.wanted_gap * estimate.scale
        if estimate.cost + estimate.ci95 - self.bounds[-1] <= allowed:
            return "gap"
        # Once the cuts have converged, what is left of the gap is due to the integer rules, and stays.
        largest_residual = max(self.residuals[-_CONVERGED_ITERATIONS:])
        has_converged = (
            iterations > _CONVERGED_ITERATIONS and largest_residual < _CONVERGED_GAP_SHARE * allowed
        )
        if self.has_fee_steps and iterations > _CONVERGED_ITERATIONS:
            cuts_gap = np.mean(self.residuals[-_CONVERGED_ITERATIONS:])
            has_converged |= bool(cuts_gap < _CUTS_SHARE_UNDER_STEPS * (estimate.cost - self.bounds[-1]))
        if self.has_stalled or (has_converged and estimate.needed_integer_search):
            return "stall"
        return None

    @property
    def progress(self) -> float:
        """How far the gap has come towards the wanted one, from 0 to 1 on a logarithmic scale."""
        goal = np.clip(_WORTH_SIMULATING * self.wanted_gap, *_SHOWN_GAPS)
        share = math.log(_GAP_AT_NO_PROGRESS / self.likely_gap) / math.log(_GAP_AT_NO_PROGRESS / goal)
        return float(np.clip(share, 0, 1))

    def __str__(self) -> str:
        gap = "above 100" if self.likely_gap > 1 else f"about {100 * self.likely_gap:.2f}"
        decimals = 0 if self._scale > _WHOLE_NUMBERS_FROM else 2
        return f"bound {self.bounds[-1]:,.{decimals}f}, gap {gap} %"
