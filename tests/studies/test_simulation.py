"""Sampled years, replays and the strategies side by side."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless, peak_problem, small_tree

import neighbourhood as nb


@pytest.fixture(scope="module")
def policy():
    return nb.train(peak_problem())


def test_sampled_years_cost_what_the_hand_solution_says(policy):
    study = nb.simulate(policy, 40, seed=3)
    high = study.data["scenario"].isel(date=1).to_numpy() == 1
    assert 10 < high.sum() < 30
    assert study.data["cost"].to_numpy() == approx(np.where(high, 12 * 76, 12 * 16))
    assert study.summary["expected_cost"] == approx(12 * 46)
    assert study.table.loc["max", "peak_kw"] == approx(6)


def test_a_replay_uses_nothing_from_later_stages():
    policy = nb.train(small_tree(operation={"prices": "today"}))
    price = policy.case.grid.price
    schedules = [
        nb.replay(policy, nb.load_case(policy.case, {"grid.price": np.append(price[:8], factor * price[8:])}))
        .results["policy"]
        .schedule
        for factor in (0.9, 3)
    ]
    first, second = (schedule["import_kw"].to_numpy() for schedule in schedules)
    assert first[:8] == approx(second[:8])
    assert first[8:] != approx(second[8:])


def test_a_replay_maps_each_stage_to_its_nearest_scenario(policy):
    study = nb.replay(policy, nb.load_case(policy.case, {"buildings.load.electricity_kw": [1, 1, 5, 5]}))
    assert study.summary["scenarios"] == {"low": 1, "high": 1}
    with pytest.raises(nb.InputError, match=r"batteries.pack.capacity_kwh differs"):
        nb.replay(policy, nb.load_case(policy.case, {"batteries.pack.capacity_kwh": 3}))


def test_strategies_by_hand():
    """Two days of a cheap and a dear half, 1 kW throughout, 30 for each kW, and 12 kWh of battery.

    A full cycle saves 12 on the first day and 24 on the second, and doubles the peak, which costs 30.
    Carrying the level does better: one charge, spread over three halves at 4/3 kW.
    """
    days = case(
        hours(48, step="12h"),
        [1, 2, 1, 3],
        1,
        {"demand_charge": {"rate_per_kw": 30}},
        batteries={"pack": lossless(12)},
        policy={"gap": 1e-7},
    )
    study = nb.compare(nb.train(days), ahead=1)
    idle, cycling, spread = 12 * 7 + 30, 12 * 4 + 60, 16 * 4 + 40
    assert study.table["cost"].to_dict() == approx(
        {
            "reference": idle,
            "ignore-peak": cycling,
            "minimise-peak": idle,
            "rolling": spread,
            "mpc": spread,
            "policy": spread,
            "pinned-foresight": cycling,
            "foresight": spread,
        }
    )
    assert study.findings[0].startswith("A simpler rule is as good as the policy")


def test_on_identical_years_no_strategy_beats_foresight():
    study = nb.compare(nb.train(small_tree()), 3)
    costs = study.data["cost"]
    assert (costs >= costs.sel(strategy="foresight") - 1e-6).all()
    assert (
        costs.sel(strategy=["ignore-peak", "minimise-peak"]) >= costs.sel(strategy="pinned-foresight") - 1e-6
    ).all()
    assert np.unique(costs.sel(strategy="reference")).size > 1


def net_zero(limit, **keys):
    """Four days of 24 kWh. Each kWh through the battery earns 3 − 2 and adds 1 to the net import."""
    battery = lossless(12, charge_efficiency=0.5)
    return case(
        hours(96, step="12h"),
        [1, 3] * 4,
        1,
        batteries={"pack": battery},
        targets={"net_import_kwh": {"limit": limit}},
        **keys,
    )


def test_relax_and_reduce_keeps_a_target_that_day_by_day_misses():
    study = nb.compare(nb.train(net_zero(116)), strategies=["relax-and-reduce", "ignore-peak", "foresight"])
    assert study.table.loc["foresight", "cost"] == approx(4 * 48 - 20)
    assert study.table.loc["relax-and-reduce", "net_import_kwh"] == approx(116)
    assert study.table.loc["relax-and-reduce", "cost"] == approx(4 * 48 - 20)
    assert study.table["missed_limits"].to_dict() == {"ignore-peak": 1, "relax-and-reduce": 0, "foresight": 0}


def test_a_target_out_of_reach_is_loosened_and_reported():
    study = nb.compare(nb.train(net_zero(90)), strategies=["relax-and-reduce"])
    assert study.table.loc["relax-and-reduce", "net_import_kwh"] == approx(96)
    assert (
        "Under the strategy “relax-and-reduce”, the target for net import is missed by 6 kWh."
        in study.findings
    )


@pytest.mark.parametrize(("limit", "says"), [(90, "must be loosened by 6 kWh"), (116, "costs 28 NOK more")])
def test_the_lowest_net_import(limit, says):
    study = nb.lowest_net_import(net_zero(limit))
    assert study.summary["lowest_kwh"] == approx(96)
    assert says in study.findings[1]


def test_net_import_is_counted_from_the_targets_start():
    counted = nb.load_case(net_zero(200), {"targets.net_import_kwh.start": 50})
    assert nb.lowest_net_import(counted).summary["lowest_kwh"] == approx(146)


def dear_days(days, share, **keys):
    """Days of 24 kWh, of which this share on average costs twice as much."""
    dear = {"probability": share, "set": {"grid.price.scale": 2}}
    scenarios = {"usual": {"probability": 1 - share}, "dear": dear}
    return case(hours(24 * days, step="12h"), load=1, uncertainty={"scenarios": scenarios}, **keys)


def test_nine_years_in_ten_lie_between_the_quantiles():
    """With one day in seven dear, the 95 % quantile is a dear day, and the median is not."""
    costs = nb.simulate(nb.train(dear_days(1, 1 / 7)), 200).table["cost"]
    assert costs[["p05", "median", "p95"]].tolist() == approx([24, 24, 48])


def test_the_seed_chooses_the_years():
    policy = nb.train(dear_days(8, 0.5))
    first, again, other = (nb.simulate(policy, 3, seed=seed).data["scenario"] for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


def test_a_breach_is_told_in_hours():
    overloaded = case(hours(24, step="12h"), load=[1, 3], grid={"import_limit_kw": 2})
    [breach] = nb.simulate(nb.train(overloaded), 1).summary["breaches"]
    assert (breach["largest"], breach["hours"], breach["share_of_years"]) == approx((1, 12, 1))


def test_strategies_are_compared_year_by_year():
    """Nothing is flexible, so the years differ, but the strategies never do."""
    study = nb.compare(nb.train(dear_days(4, 0.5)), 6, strategies=["reference", "policy"])
    assert study.data["cost"].std() > 10
    assert study.table.loc["reference", ["extra_cost", "ci95"]].tolist() == approx([0, 0], abs=1e-6)


@pytest.fixture(scope="module")
def dear_third_day():
    """Days of 24 kWh at the prices 1, 2 and 5. The battery can be filled on one day, and used on the third."""
    battery = lossless(24, discharge_kw=[0, 0, 1])
    return nb.train(case(hours(72, step="1d"), [1, 2, 5], 1, batteries={"pack": battery}))


@pytest.mark.parametrize(("ahead", "filling_price"), [(1, 2), (2, 1)])
def test_the_rolling_horizon_sees_only_so_far(dear_third_day, ahead, filling_price):
    study = nb.compare(dear_third_day, strategies=["rolling"], ahead=ahead)
    assert study.table.loc["rolling", "cost"] == approx(24 * (1 + 2 + filling_price))


def test_the_verdict_names_the_winner(dear_third_day):
    study = nb.compare(dear_third_day, strategies=["rolling", "policy"], ahead=1)
    assert study.findings[0].startswith("The policy beats the best simpler rule")
    assert "by 24 NOK" in study.findings[0]
