"""The years that a case is run through. A "year" is one pass through its horizon, however long that is."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.strategies import Strategy
from neighbourhood.policy.simulation import ci95, every_path

MAX_YEARS = 100_000
_MOST_PLANS = 2500  # in all sampled years together, if each is to be planned ahead only for its fee steps
_SIMULATION_STREAM = 2  # of random numbers; training draws from others, so it has not seen these years


@dataclass(frozen=True)
class Weights:
    """How much each of some years counts in a mean."""

    shares: tuple[float, ...] | None = None  # they sum to 1; by default all are equal
    is_sample: bool = False  # whether they are only some of the years that can occur

    def mean(self, values: ArrayLike) -> float:
        """Of one value for each year."""
        return float(np.average(np.asarray(values, float), weights=self.shares))

    def ci95(self, values: ArrayLike) -> float:
        """Half the width of the mean's 95 % confidence interval. It is NaN for a sample of one year."""
        if not self.is_sample:
            return 0.0
        deviations = np.asarray(values, float) - self.mean(values)
        return ci95(deviations if self.shares is None else deviations * self.shares * deviations.size)


@dataclass(frozen=True)
class Sampled:
    """Years that are drawn from a case's scenarios. Cases with the same chain of scenarios meet the same years.

    Attributes
    ----------
    count
        How many. Asking for more leaves the first unchanged, unless they are weighted.
    seed
        By default the case's `policy.seed`.
    is_weighted
        For the best estimate of a mean. A tree with no more than `count` paths is gone through whole, and in a larger
        one rare scenarios are drawn more often. Each year then counts by its weight.
    may_smooth_steps
        Whether the policy may see a stepped fee as smooth, if planning ahead would take very long in so many years.
    """

    count: int
    seed: int | None = None
    is_weighted: bool = False
    may_smooth_steps: bool = True

    def __post_init__(self) -> None:
        if not 1 <= self.count <= MAX_YEARS:
            raise InputError(f"years is {self.count:,}, but must be from 1 to {MAX_YEARS:,}.")
        if self.seed is not None and self.seed < 0:
            raise InputError(f"seed is {self.seed}, but must be 0 or more.")

    def seed_for(self, case: Case) -> int:
        return case.policy.seed if self.seed is None else self.seed

    def draw(self, case: Case, scenarios: Scenarios) -> tuple[np.ndarray, Weights]:
        """The scenario of each stage, as [year, stage], and the years' weights."""
        if self.is_weighted and (whole_tree := every_path(scenarios.transitions, self.count)):
            paths, probabilities = whole_tree
            return paths, Weights(tuple(probabilities.tolist()))
        drawn_from = scenarios.with_rare_ones_likelier() if self.is_weighted else scenarios
        rng = np.random.default_rng([self.seed_for(case), _SIMULATION_STREAM])
        paths = np.array([drawn_from.draw(rng) for _ in range(self.count)])
        if drawn_from is scenarios:
            return paths, Weights(is_sample=True)
        ratios = np.exp(
            [scenarios.log_probability(path) - drawn_from.log_probability(path) for path in paths]
        )
        return paths, Weights(tuple((ratios / ratios.sum()).tolist()), is_sample=True)

    def suits_the_cuts(self, case: Case, distinct_years: int) -> bool:
        """Whether the policy may act by its cuts alone, which is far quicker than planning ahead.

        The cuts know exactly the present stage, and see no fee step.
        """
        if not case.operation.knows_just_the_stage:
            return False
        return not case.has_fee_steps or (self.may_smooth_steps and distinct_years > most_planned_years(case))


EXPECTATION = Sampled(20, is_weighted=True)  # the years by which a variant is judged without foresight


def years_for(case: Case, *strategies: Strategy) -> Sampled | None:
    """Those in which variants are compared: their own series with foresight or without scenarios."""
    has_foresight = all(strategy.has_foresight for strategy in strategies)
    return None if has_foresight or case.uncertainty is None else EXPECTATION


def most_planned_years(case: Case) -> int:
    """How many sampled years can be planned ahead under stepped fees without a long wait. One always can."""
    return max(_MOST_PLANS // (int(case.stage[-1]) + 1), 1)


def needs_replanning(case: Case) -> bool:
    """Whether the cuts alone fall short of what the policy does in operation."""
    return case.has_fee_steps or not case.operation.knows_just_the_stage
