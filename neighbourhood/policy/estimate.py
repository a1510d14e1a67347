"""What a policy is expected to cost: exactly on a small tree, and else by Monte Carlo simulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.lp.layout import Layout
from neighbourhood.model.breaches import SampledBreach, sampled_breaches
from neighbourhood.policy.simulation import Trajectory, ci95, every_path

_STAGES_IN_A_ROUND = 3000  # paths × stages; a tree of no more than this is enumerated
_FEWEST_PATHS = 8
_MOST_PATHS_IN_A_ROUND = 100
_MOST_PATHS = 400
_PARALLEL_BATCHES = 2  # fixed, so that results do not depend on the number of workers
# The gap is relative to the turnover if the net cost is under this share of it.
_SMALLEST_COST_SHARE = 0.1
_NARROWEST_INTERVAL = 1e-9  # as a share of the cost


@dataclass(frozen=True)
class Estimate:
    """The trajectories of a policy, and what they say about its expected cost."""

    trajectories: list[Trajectory]
    probabilities: (
        np.ndarray | None
    )  # the weight of each trajectory, which sum to 1; None if all weigh the same
    is_exact: bool = False  # whether they are all that there are, and not a sample

    def mean(self, values: ArrayLike) -> np.ndarray:
        """The expectation of values that are given for each trajectory."""
        if self.probabilities is None:
            return np.mean(np.asarray(values), axis=0)
        return np.tensordot(self.probabilities, np.asarray(values), axes=1) / self.probabilities.sum()

    @property
    def _adjusted_costs(self) -> list[float]:
        """Taking away the control variate narrows the interval and adds no bias."""
        return [trajectory.cost - trajectory.control_variate for trajectory in self.trajectories]

    @property
    def unluckiest(self) -> Trajectory:
        """The trajectory whose cost the cuts foresaw least."""
        return self.trajectories[int(np.argmax(self._adjusted_costs))]

    @property
    def cost(self) -> float:
        return float(self.mean(self._adjusted_costs))

    @property
    def ci95(self) -> float:
        """With weights w, the mean's error is that of the plain mean of n·w·(cost − the mean)."""
        if self.is_exact:
            return 0.0
        costs = np.array(self._adjusted_costs)
        if self.probabilities is None:
            return ci95(costs)
        return ci95(costs.size * self.probabilities * (costs - self.cost))

    @property
    def needed_integer_search(self) -> bool:
        return any(trajectory.needed_integer_search for trajectory in self.trajectories)

    @property
    def scale(self) -> float:
        """What the gap is a share of: the cost, or the turnover where income nearly cancels the cost."""
        turnover = float(self.mean([trajectory.turnover for trajectory in self.trajectories]))
        if abs(self.cost) > _SMALLEST_COST_SHARE * turnover:
            return abs(self.cost)
        return turnover or 1.0

    def breaches(self, layout: Layout, step_hours: float) -> tuple[SampledBreach, ...]:
        largest = np.array([trajectory.breach_sizes for trajectory in self.trajectories])
        steps = np.array([trajectory.breach_steps for trajectory in self.trajectories])
        return sampled_breaches(layout.limits, largest, steps * step_hours, self.probabilities)


def _importance_weights(
    real: Scenarios, sampled: Scenarios, trajectories: list[Trajectory]
) -> np.ndarray | None:
    """Importance sampling: each path weighs its real probability over the one with which it was drawn."""
    if sampled is real:
        return None
    paths = [trajectory.path for trajectory in trajectories]
    ratios = np.exp([real.log_probability(path) - sampled.log_probability(path) for path in paths])
    return ratios / ratios.sum()


def estimate_cost(
    scenarios: Scenarios,
    rng: np.random.Generator,
    simulate: Callable[[list[np.ndarray]], list[Trajectory]],
    wanted_ci95: Callable[[Estimate], float],
) -> Estimate:
    """Simulate every path if there are few, and else sample until the interval is narrow enough.

    Parameters
    ----------
    simulate
        Gives the trajectories of some batches of paths.
    wanted_ci95
        Gives the widest interval that will do, in view of the estimate so far.
    """
    paths_in_a_round = _STAGES_IN_A_ROUND // len(scenarios.transitions)
    tree = every_path(scenarios.transitions, max(paths_in_a_round, 1))
    if tree is not None:
        paths, probabilities = tree
        return Estimate(simulate([paths]), probabilities, is_exact=True)

    batch_size = int(np.clip(paths_in_a_round, _FEWEST_PATHS, _MOST_PATHS_IN_A_ROUND)) // _PARALLEL_BATCHES
    batch_count = _PARALLEL_BATCHES
    sampled_chain = scenarios.with_rare_ones_likelier()
    estimate = Estimate([], None)
    while True:
        batches = [np.array([sampled_chain.draw(rng) for _ in range(batch_size)]) for _ in range(batch_count)]
        trajectories = estimate.trajectories + simulate(batches)
        estimate = Estimate(trajectories, _importance_weights(scenarios, sampled_chain, trajectories))
        count = len(estimate.trajectories)
        wanted = max(wanted_ci95(estimate), _NARROWEST_INTERVAL * estimate.scale)
        if estimate.ci95 <= wanted or count >= _MOST_PATHS:
            return estimate
        # The interval narrows with √n. Draw half of what seems to be missing, and at most as many again.
        missing = count * ((estimate.ci95 / wanted) ** 2 - 1)
        more = min(missing / 2, count, _MOST_PATHS - count)
        batch_count = _PARALLEL_BATCHES * math.ceil(more / batch_size / _PARALLEL_BATCHES)
