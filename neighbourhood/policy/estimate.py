"""What a policy is expected to cost: exactly on a small tree, and else from sampled years."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.model.program import Layout
from neighbourhood.policy.years import Year, ci95, every_path

_MOST_ENUMERATED_STAGES = 3000  # paths × stages
_FEWEST_YEARS, _MOST_YEARS = 8, 400
_CANCELLING = 0.1  # a cost below this share of the gross flow of money is no measure of the gap


@dataclass(frozen=True)
class Estimate:
    years: list[Year]
    chances: np.ndarray | None  # of each year, if they are all the years that there are

    def mean(self, values: Any) -> Any:
        return np.average(values, axis=0, weights=self.chances)

    @property
    def cost(self) -> float:
        """Taking away each year's luck narrows the interval and adds no bias."""
        return float(self.mean([year.cost - year.luck for year in self.years]))

    @property
    def ci95(self) -> float:
        return 0.0 if self.chances is not None else ci95(year.cost - year.luck for year in self.years)

    @property
    def rounded(self) -> bool:
        return any(year.rounded for year in self.years)

    @property
    def scale(self) -> float:
        """What the gap is a share of."""
        gross = float(self.mean([year.gross for year in self.years]))
        return (abs(self.cost) if abs(self.cost) > _CANCELLING * gross else gross) or 1.0

    def breaches(self, layout: Layout, step_hours: float) -> list[dict[str, Any]]:
        largest = np.array([year.breach_sizes for year in self.years])
        hours = step_hours * self.mean([year.breach_steps for year in self.years])
        return [
            {
                "limit": limit.name,
                "unit": limit.unit,
                "largest": float(largest[:, index].max()),
                "hours": None if limit.kind == "target" else float(hours[index]),
                "share_of_years": float(self.mean(largest[:, index] > 0)),
            }
            for index, limit in enumerate(layout.limits)
            if largest[:, index].any()
        ]


def estimate(
    scenarios: Scenarios,
    rng: np.random.Generator,
    play: Callable[[list[np.ndarray]], list[Year]],
    wanted_ci95: Callable[[Estimate], float],
) -> Estimate:
    """Sample until the interval is as narrow as wanted. `play` takes batches of paths."""
    stages = len(scenarios.transitions)
    if tree := every_path(scenarios.transitions, max(_MOST_ENUMERATED_STAGES // stages, 1)):
        return Estimate(play([tree[0]]), tree[1])
    batch = max(min(_MOST_ENUMERATED_STAGES // stages, 100), _FEWEST_YEARS) // 2
    found, batches = Estimate([], None), 2
    while True:
        paths = [np.array([scenarios.draw(rng) for _ in range(batch)]) for _ in range(batches)]
        found = Estimate(found.years + play(paths), None)
        count, wanted = len(found.years), max(wanted_ci95(found), 1e-9 * found.scale)
        if found.ci95 <= wanted or count >= _MOST_YEARS:
            return found
        more = min(count * ((found.ci95 / wanted) ** 2 - 1) / 2, count, _MOST_YEARS - count)
        batches = 2 * math.ceil(more / batch / 2)
