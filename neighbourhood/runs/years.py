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
_MOST_FOLLOWED_STEPS = (
    27_000  # by default, in all sampled years together, if each is planned as a real one is
)
_FEWEST_YEARS = 2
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
    as_in_training
        Whether the policy acts by its cuts alone, and knows each stage's scenario at its start.
    """

    count: int
    seed: int | None = None
    is_weighted: bool = False
    as_in_training: bool = False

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


def affordable(case: Case, years: int) -> int:
    """How many years are sampled by default: these, or fewer if a long horizon must be planned step by step."""
    if not needs_replanning(case):
        return years
    return min(years, max(_MOST_FOLLOWED_STEPS // case.timeline.size, _FEWEST_YEARS))


def expectation(case: Case) -> Sampled:
    """The years by which a variant is judged without foresight."""
    return Sampled(affordable(case, 20), is_weighted=True)


def years_for(case: Case, *strategies: Strategy) -> Sampled | None:
    """Those in which variants are compared: their own series with foresight, or with nothing to train or draw."""
    resolved = [strategy.for_case(case) for strategy in strategies]
    if all(strategy.has_foresight for strategy in resolved):
        return None
    return expectation(case) if case.uncertainty or any(one.needs == "policy" for one in resolved) else None


def needs_replanning(case: Case) -> bool:
    """Whether the cuts alone fall short of what the policy does. They know just the present stage, and no fee step."""
    return case.has_fee_steps or not case.operation.knows_just_the_stage
