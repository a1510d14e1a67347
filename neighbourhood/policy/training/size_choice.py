"""The choice of sizes before the first stage, given cuts under the cost of the whole horizon."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from neighbourhood.core.sizing import NOTHING_ADDED
from neighbourhood.errors import SolverError
from neighbourhood.policy.cost_to_go import Planes

_SMALLEST_WEIGHT_SHARE = 1e-3  # of the dearest capacity's weight in a distance


@dataclass(frozen=True, kw_only=True)
class SizeChoice:
    """Minimise the highest cut, plus the fixed cost of each size that is above its lowest.

    Each array has one entry for each size. The programs' columns are the sizes, whether each is built, and the cost.
    """

    lowest: np.ndarray
    highest: np.ndarray
    fixed_costs: np.ndarray
    unit_costs: np.ndarray  # they put a step in one size on the same scale as one in another

    def cost(self, cuts: Planes, sizes: np.ndarray) -> float:
        """What these sizes cost at least."""
        return float(cuts.heights(sizes).max() + self.fixed_costs @ (sizes > self.lowest))

    def best(self, cuts: Planes) -> tuple[np.ndarray, float]:
        """The sizes that the cuts take for the cheapest, and a cost below which no sizes lie."""
        count = self.lowest.size
        objective = np.concatenate([np.zeros(count), self.fixed_costs, [1]])
        found = self._solve(cuts, objective, [])
        if found is None:
            raise SolverError("The sizes could not be chosen from the cuts. Lower the largest `max`.")
        return self._sizes_in(found), float(objective @ found)

    def nearest_within(self, cuts: Planes, sizes: np.ndarray, level: float) -> np.ndarray | None:
        """The sizes nearest to these that cost at most `level`. The distance is the largest step plus the mean one."""
        count = sizes.size
        dearest = self.unit_costs.max() or 1
        weights = np.diag(np.maximum(self.unit_costs / dearest, _SMALLEST_WEIGHT_SHARE))
        # Further columns: each size's step, and the largest of them.
        steps = np.hstack([np.zeros((count, 2 * count + 1)), np.eye(count), np.zeros((count, 1))])
        moves = np.hstack([weights, np.zeros((count, 2 * count + 2))])
        largest = np.zeros(3 * count + 2)
        largest[-1] = 1
        cost = np.concatenate([np.zeros(count), self.fixed_costs, [1], np.zeros(count + 1)])
        constraints = [
            LinearConstraint(steps - moves, -weights @ sizes),
            LinearConstraint(steps + moves, weights @ sizes),
            LinearConstraint(largest - steps, 0),
            LinearConstraint(cost, ub=level),
        ]
        found = self._solve(cuts, largest + steps.mean(axis=0), constraints)
        return None if found is None else self._sizes_in(found)

    def _solve(
        self, cuts: Planes, objective: np.ndarray, constraints: list[LinearConstraint]
    ) -> np.ndarray | None:
        count = self.lowest.size
        further = objective.size - 2 * count - 1
        above_cuts = np.hstack([-cuts.slopes, np.zeros((len(cuts), count)), np.ones((len(cuts), 1))])
        only_if_built = np.hstack([np.eye(count), -np.diag(self.highest - self.lowest), np.zeros((count, 1))])
        padding = ((0, 0), (0, further))
        is_fixed_cost = self.fixed_costs > 0
        result = milp(
            objective,
            integrality=np.concatenate([np.zeros(count), is_fixed_cost, np.zeros(further + 1)]),
            bounds=Bounds(
                np.concatenate([self.lowest, ~is_fixed_cost, [-np.inf], np.zeros(further)]),
                np.concatenate([self.highest, np.ones(count), np.full(further + 1, np.inf)]),
            ),
            constraints=[
                LinearConstraint(np.pad(above_cuts, padding), cuts.intercepts),
                LinearConstraint(np.pad(only_if_built, padding), ub=self.lowest),
                *constraints,
            ],
            options={"mip_rel_gap": 0},
        )
        return result.x if result.success else None

    def _sizes_in(self, solution: np.ndarray) -> np.ndarray:
        sizes, built = solution[: 2 * self.lowest.size].reshape(2, -1)
        return self.without_noise(np.where(built.round() > 0, sizes, self.lowest))

    def without_noise(self, sizes: np.ndarray) -> np.ndarray:
        """The sizes within their ranges, and at the lowest where next to nothing is added."""
        return np.where(sizes > self.lowest + NOTHING_ADDED, np.minimum(sizes, self.highest), self.lowest)
