"""When to simulate the policy, and when to stop training it."""

import math

import numpy as np

from neighbourhood.policy.estimate import Estimate

_RECENT = 4  # iterations whose own estimates of the gap are trusted
_WORTH_SIMULATING = 0.7  # of the wanted gap: the interval takes a part, and the passes see only a part
_AT_LEAST_EVERY = 50  # iterations
_STALL_ITERATIONS = 25
_TINY = 1e-9


class Watch:
    """Follows the bound, and the gap as each forward pass sees it, which costs nothing."""

    def __init__(self, gap: float) -> None:
        self.gap = max(gap, _TINY)
        self.bounds: list[float] = []
        self.shortfalls: list[float] = []
        self.scale, self.pause_until = _TINY, 0

    def note(self, bound: float, shortfall: float) -> None:
        self.bounds.append(bound)
        self.shortfalls.append(shortfall)

    @property
    def size(self) -> float:
        return max(self.scale, abs(self.bounds[-1]))

    @property
    def likely_gap(self) -> float:
        return max(float(np.median(self.shortfalls[-_RECENT:])) / self.size, _TINY / 10)

    @property
    def stalled(self) -> bool:
        window = max(_STALL_ITERATIONS, len(self.bounds) // 4)
        least = max(self.gap / 100, _TINY) * self.size
        return len(self.bounds) > window and self.bounds[-1] - self.bounds[-1 - window] <= least

    @property
    def simulation_due(self) -> bool:
        count = len(self.bounds)
        promising = self.likely_gap <= _WORTH_SIMULATING * self.gap or count % _AT_LEAST_EVERY == 0
        return self.stalled or (promising and count >= self.pause_until)

    def reason_to_stop(self, found: Estimate) -> str | None:
        count, self.scale = len(self.bounds), found.scale
        self.pause_until = count + max(2, count // 8)
        if found.cost + found.ci95 - self.bounds[-1] <= self.gap * found.scale:
            return "gap"
        # When the passes find nothing more to learn, what is left of the gap is the integer rules' share.
        learnt = count > 10 and max(self.shortfalls[-10:]) < self.gap / 5 * found.scale
        return "stall" if self.stalled or (learnt and found.rounded) else None

    @property
    def done(self) -> float:
        """How far the gap has come from 20 % to what is wanted, on a logarithmic scale."""
        wanted = np.clip(_WORTH_SIMULATING * self.gap, 1e-6, 0.1)
        return float(np.clip(math.log(0.2 / self.likely_gap) / math.log(0.2 / wanted), 0, 1))

    def __str__(self) -> str:
        gap = "above 100" if self.likely_gap > 1 else f"about {100 * self.likely_gap:.2f}"
        return f"bound {self.bounds[-1]:,.{0 if self.size > 1e4 else 2}f}, gap {gap} %"
