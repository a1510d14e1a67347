"""A policy's expected cost in money, that is, without the price that training puts on breaches."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from neighbourhood.policy.policy import Policy
from neighbourhood.policy.simulation import simulate_paths
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.runs.years import Weights

_SURPRISING_INTERVALS = 2  # a mean that lies so many 95 % half-widths from its expectation is no chance
_NOISE_SHARE = 1e-6  # of the cost


@dataclass(frozen=True)
class ExpectedCost:
    """An estimate from sampled years."""

    value: float
    ci95: float  # half the width of the 95 % confidence interval; NaN for a single year
    risks_breaches: bool  # whether the policy misses a limit in some years, also if in none of these


def expected_cost(policy: Policy, years: xr.Dataset, weights: Weights) -> ExpectedCost:
    """The mean of cost − c, where c is a control variate whose expectation is 0.

    c comes from the cost-to-go. Where that holds the price of breaches, c is no money, and is left out.
    """
    risks_breaches = _risks_breaches(policy, years, weights)
    costs = years["cost"].to_numpy()
    if not risks_breaches:
        costs = costs - years["luck"].to_numpy()
    return ExpectedCost(weights.mean(costs), weights.ci95(costs), risks_breaches)


def _risks_breaches(policy: Policy, years: xr.Dataset, weights: Weights) -> bool:
    if policy.training.breaches or years["breach"].any():
        return True
    variates = years["luck"].to_numpy()
    noise = _NOISE_SHARE * np.abs(years["cost"].to_numpy()).max()
    if abs(weights.mean(variates)) <= _SURPRISING_INTERVALS * np.nan_to_num(weights.ci95(variates)) + noise:
        return False
    # The cost-to-go expects something rare that these years lack. Years that hold to one scenario show what.
    probabilities = policy.scenarios.probabilities()
    possible = np.flatnonzero(probabilities.any(axis=0))[:, None]
    paths = np.where(probabilities.T[possible[:, 0]] > 0, possible, probabilities.argmax(axis=1))
    extremes = simulate_paths(policy.acting_stages, policy.acting_cost_to_go, paths)
    return any(trajectory.breach_sizes.any() for trajectory in extremes)


def training_in_money(policy: Policy, years: xr.Dataset, weights: Weights) -> TrainingSummary:
    """The training's summary, with the estimate from these years where its own figures are not what is paid.

    They are not if they hold the price of breaches, or if pinning the daily states has made a difference.
    Then there is no lower bound. Nor are they if the years were planned ahead, which training leaves out. The bound
    and the gap are then still the training's.
    """
    training = policy.training
    expected = expected_cost(policy, years, weights)
    half_width = expected.ci95 if policy.graph.scenario_count > 1 else 0.0
    tolerance = np.nan_to_num(half_width) + training.simulated_ci95 + _NOISE_SHARE * abs(expected.value)
    pinning_matters = policy.carry != "all" and abs(expected.value - training.simulated_cost) > tolerance
    if not (expected.risks_breaches or pinning_matters or years.attrs["replanned"]):
        return training
    has_bound = not expected.risks_breaches and policy.carry == "all"
    return replace(
        training,
        lower_bound=training.lower_bound if has_bound else None,
        gap=training.gap if has_bound else None,
        expected_cost=expected.value,
        ci95=half_width,
        simulated_cost=expected.value,
        simulated_ci95=half_width,
        simulated_years=years.sizes["year"],
    )
