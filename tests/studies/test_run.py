"""What `run` says and keeps, and the table of `value`."""

import pytest
from pytest import approx
from support import case, hours, lossless, peak_problem

import neighbourhood as nb
from neighbourhood.studies.values import value_study


def test_the_sentence_gives_the_saving_and_both_peaks():
    """Moving 2 kWh from price 3 to price 1 saves 4 of 16."""
    study = nb.run(case(2, [1, 3], 4, batteries={"pack": lossless(2)}))
    assert "lowers the" in study.findings[0]
    assert "by 4 NOK (25.0 %) and takes the peak from 4 to 6 kW" in study.findings[0]


def test_the_policy_pays_for_the_size_that_it_chooses():
    """A kWh of battery costs 1 for the two days and saves 2 on each, up to the 12 kWh of a dear half."""
    size = {"max": 100, "yearly_cost": 365 / 2}
    days = case(
        hours(48, step="12h"),
        [1, 3, 1, 3],
        1,
        {"export_limit_kw": 0},
        batteries={"pack": lossless(size)},
        uncertainty={"spread": {"grid.price.scale": 0.1}},
    )
    policy = nb.run(days, years=2).results["policy"]
    assert (policy.costs["investment"], policy.cost) == approx((12, 60), rel=1e-3)


@pytest.mark.parametrize("high_share", [0.7, 0.1])
def test_the_value_of_the_future_is_weighted_by_the_scenarios_probabilities(high_share):
    """From an empty battery and a peak of 1 kW, the second day costs 24 + 120, or 144 + 720."""
    overrides = {
        "uncertainty.scenarios.low.probability": 1 - high_share,
        "uncertainty.scenarios.high.probability": high_share,
    }
    policy = nb.train(nb.load_case(peak_problem(), overrides))
    study = value_study(policy, "2025-01-07", {"peak_kw": 1, "batteries.pack.level_kwh": 0})
    assert study.table["future_cost"].item() == approx(144 + 720 * high_share)
