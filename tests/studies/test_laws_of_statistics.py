"""Estimates from sampled years, against the exact values of a whole scenario tree."""

from functools import cache

import numpy as np
import pytest
from scipy.stats import binom
from studies.random_cases import on_random_cases
from support import case, hours

import neighbourhood as nb
from neighbourhood.policy.operation.strategies import POLICY
from neighbourhood.policy.simulation import every_path
from neighbourhood.runs.expectation import expected_cost
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import running
from neighbourhood.runs.years import Sampled

pytestmark = [*on_random_cases, pytest.mark.parametrize("misses_limit", [False, True])]

STAGES = 5
DRAWS = 200
YEARS = 20


@cache
def whole_tree(seed, misses_limit):
    """A policy that is stopped early, each of its years, and their paths and probabilities."""
    rng = np.random.default_rng(seed)
    share = rng.uniform(0.2, 0.5)
    cold = {
        "buildings.load.electricity_kw.scale": rng.uniform(1.5, 2.5),
        "grid.price.scale": rng.uniform(1, 2),
    }
    grid = {
        "demand_charge": {"rate_per_kw": rng.uniform(5, 40), "peaks": int(rng.integers(1, 4))},
        "import_limit_kw": 12 if misses_limit else None,
    }
    subject = case(
        hours(24 * STAGES, "2025-01-29", "12h"),
        rng.uniform(0.2, 2, 2 * STAGES),
        rng.uniform(5, 12, 2 * STAGES),
        grid,
        batteries={"pack": {"capacity_kwh": rng.uniform(20, 100)}},
        uncertainty={
            "scenarios": {"mild": {"probability": 1 - share}, "cold": {"probability": share, "set": cold}}
        },
        policy={"iterations": int(rng.integers(2, 12)), "carry": str(rng.choice(["all", "long_term"]))},
    )
    policy = nb.train(subject)
    paths, probabilities = every_path(policy.scenarios.transitions, 2**STAGES)
    with running() as runner:
        run = runner.run_one(
            Job(subject, POLICY, Sampled(2**STAGES, is_weighted=True), policy=policy, keeps=True)
        )
    return policy, run.trajectories, paths, probabilities


def estimate(seed, misses_limit, years, draw):
    """What `simulate` estimates with this seed. Its years are looked up, which is quick."""
    policy, every_year, paths, _ = whole_tree(seed, misses_limit)
    sampled, weights = Sampled(years, draw).draw(policy.case, policy.scenarios)
    return expected_cost(
        policy, every_year.isel(year=(sampled[:, None] == paths).all(axis=2).argmax(axis=1)), weights
    )


def test_the_estimate_is_that_of_simulate(seed, misses_limit):
    summary = nb.simulate(whole_tree(seed, misses_limit)[0], 6, seed=3).summary
    found = estimate(seed, misses_limit, 6, 3)
    assert (summary["expected_cost"], summary["ci95"]) == pytest.approx((found.value, found.ci95), abs=1e-3)


def test_a_95_per_cent_interval_covers_the_exact_cost_about_that_often(seed, misses_limit):
    """Skewed costs take a few points off Student's interval, so 92 % is asked for, less the draws' own scatter."""
    _, every_year, _, probabilities = whole_tree(seed, misses_limit)
    exact = probabilities @ every_year["cost"].to_numpy()
    estimates = [estimate(seed, misses_limit, YEARS, draw) for draw in range(DRAWS)]
    errors = np.array([abs(found.value - exact) for found in estimates])
    half_widths = np.array([found.ci95 for found in estimates])
    noise = 1e-6 * exact
    assert np.sum(errors <= half_widths + noise) >= binom.ppf(0.01, DRAWS, 0.92)
    assert half_widths.mean() <= 3 * np.sqrt(np.mean(errors**2)) + noise, "nor is it needlessly wide"


def test_an_expectation_lies_between_the_cheapest_and_the_dearest_year(seed, misses_limit):
    costs = whole_tree(seed, misses_limit)[1]["cost"]
    values = [estimate(seed, misses_limit, years, draw).value for years in (1, 2, 5) for draw in range(10)]
    assert costs.min() <= min(values) <= max(values) <= costs.max()
