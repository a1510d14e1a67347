"""The value of the future is money, also where the policy misses a limit."""

import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood.policy import future_cost
from neighbourhood.studies.values import value_study

LEVEL = "batteries.pack.level_kwh"


def overloaded(days):
    """240 kWh a day at 1, and on one day in four twice that, which is 5 kW over the limit."""
    cold = {"probability": 0.25, "set": {"buildings.load.electricity_kw.scale": 2}}
    scenarios = {"mild": {"probability": 0.75}, "cold": cold}
    keys = {"batteries": {"pack": lossless(10)}, "uncertainty": {"scenarios": scenarios}}
    return nb.train(case(hours(24 * days, step="1d"), 1, 10, {"import_limit_kw": 15}, **keys))


def test_an_overload_adds_nothing_to_the_cost_or_to_a_stored_kwh():
    values = nb.future_cost(overloaded(3), "2025-01-07", {LEVEL: 4}).squeeze()
    assert values["cost"].to_numpy() == approx([240 + 300 - 4, 480 + 300 - 4])
    assert values["slope"].to_numpy() == approx([-1, -1], abs=1e-4)
    assert not values["ci95"].any()


def test_a_long_future_is_sampled_and_says_how_closely():
    study = value_study(overloaded(10), "2025-01-06", {LEVEL: 4})
    assert study.table["future_cost"].item() == approx(3000 - 4, abs=study.data["future_ci95"].max().item())
    assert "means over sampled paths" in study.findings[-1]
    assert not study.summary["includes_breach_price"]


def test_a_given_state_that_leads_to_a_breach_is_valued_in_money_too():
    """The battery cannot be charged, so from 4 kWh it misses its end level of 8."""
    pack = lossless(10, start_level=0.8, charge_kw=0)
    policy = nb.train(case(hours(48, step="1d"), 1, 10, batteries={"pack": pack}))
    values = nb.future_cost(policy, "2025-01-07", {LEVEL: [4, 9]}).squeeze()
    assert values["cost"].to_numpy() == approx([240, 239])
    assert values["slope"].to_numpy() == approx([0, -1], abs=1e-4)


def test_values_that_cannot_be_simulated_say_what_they_include(monkeypatch):
    monkeypatch.setattr(future_cost, "_MOST_SIMULATED_PROBLEMS", 10)
    with pytest.warns(nb.CaseWarning, match="which nobody pays"):
        study = value_study(overloaded(3))
    assert study.summary["includes_breach_price"]
    assert "which nobody pays" in study.findings[1]
