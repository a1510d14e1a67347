"""What is compared starts and ends alike, and no internal price is money. Each case is solved by hand."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, house, lossless

import neighbourhood as nb

CAR = {"capacity_kwh": 60, "charge_kw": 7, "charge_efficiency": 1, "driving_kw": 1}
FLEET = CAR | {"count": 20, "away": "08:00-17:00", "departure_level": 0.6, "time_spread_h": 3, "cohorts": 3}
EVENING = {"by_hour": [10] * 18 + [20] + [10] * 5}


def two_scenarios(share, changes):
    return {
        "scenarios": {"usual": {"probability": 1 - share}, "other": {"probability": share, "set": changes}}
    }


@pytest.mark.parametrize("length_h", [72, 60])
def test_an_uncontrolled_fleet_is_in_its_routine_from_the_start(length_h):
    study = nb.run(case(length_h, vehicles={"cars": FLEET}))
    reference_kw = study.results["reference"].schedule["import_kw"].to_numpy()
    assert reference_kw[:24] == approx(reference_kw[24:48])
    assert study.summary["saving"]["cost"] == approx(0, abs=1e-3)


def test_an_uncontrolled_fleet_needs_the_connection_of_its_routine():
    """Its three cohorts of 20 / 3 cars arrive hours apart, and do not all fill up in the horizon's first hour."""
    summary = nb.smallest_connection(case(48, vehicles={"cars": FLEET})).summary
    later_day_kw = nb.solve(case(96, vehicles={"cars": FLEET}), reference=True).schedule["import_kw"][72:]
    assert summary["without_flexibility_kw"] == approx(later_day_kw.max().item(), rel=2e-4)
    assert summary["without_flexibility_kw"] < 7 * 20 / 3 + 0.01


@pytest.mark.parametrize("levels", [{"start_level": 1, "end_level": 0}, {"start_level": 0, "end_level": 1}])
def test_emptying_or_filling_a_store_is_no_saving_and_no_loss(levels):
    flat = case(24, 2, 10, batteries={"pack": {"capacity_kwh": 40, **levels}})
    saving = nb.run(flat).summary["saving"]
    assert saving["cost"] == approx(0, abs=1e-4)
    assert saving["stored_energy"] == approx(2 * 40 / 0.95 if levels["end_level"] else -2 * 40 * 0.95)
    assert nb.asset_worth(flat).table["alone_worth"].tolist() == approx([0, 0], abs=1e-4)


def test_emptying_a_car_on_the_road_and_into_the_grid_is_no_saving():
    """Of its 30 kWh, 6 are driven, which spares 6 / 0.8 of charging, and 24 are sold at 80 %."""
    losses = {"charge_efficiency": 0.8, "discharge_efficiency": 0.8}
    car = CAR | losses | {"away": "08:00-14:00", "discharge_kw": 7, "end_level": 0}
    saving = nb.run(case(24, vehicles={"car": car})).summary["saving"]
    assert (saving["cost"], saving["stored_energy"]) == approx((0, -7.5 - 19.2), abs=1e-4)


def test_stored_heat_counts_at_the_cost_of_heat():
    emptied = case(
        24,
        buildings={"flats": {"supply": "network", "fixed_heat_kw": 10}},
        heat_sources={"pump": {"capacity_kw": 20, "cop": 4}},
        heat_stores={"tank": {"capacity_kwh": 80, "end_level": 0}},
    )
    saving = nb.run(emptied).summary["saving"]
    assert (saving["cost"], saving["stored_energy"]) == approx((0, -10), abs=1e-4)


def test_an_end_value_does_not_pay_for_what_a_store_starts_with():
    heat = {
        "buildings": {"flats": {"supply": "network", "fixed_heat_kw": 10}},
        "heat_sources": {"district": {"capacity_kw": 100, "price": 0.5}},
    }
    chosen = {"capacity_kwh": {"max": 1e5, "yearly_cost": 0.2}, "end_value_per_kwh": 0.5}
    assert nb.solve(case(24, heat_stores={"pit": chosen}, **heat)).sizes == approx(
        {"heat_stores.pit.capacity_kwh": 0}
    )
    known = case(24, heat_stores={"pit": chosen | {"capacity_kwh": 1000}}, **heat)
    assert (nb.solve(known).cost, nb.train(known).lower_bound) == approx((120, 120))


@pytest.mark.parametrize("settings", [{"carry": "all"}, {"carry": "long_term"}, {"method": "grid"}])
def test_no_strategy_destroys_what_a_car_holds_at_midnight(settings):
    """It drives 6 kWh a day, and ends 18 kWh fuller than it starts."""
    car = CAR | {"away": "08:00-14:00", "departure_level": 0.9}
    policy = nb.train(case(96, vehicles={"car": car}, policy=settings))
    table = nb.compare(policy).table
    assert table["cost"].drop("reference").to_numpy() == approx(42)
    assert table["extra_cost"].to_numpy() == approx(0, abs=1e-4)
    assert nb.simulate(policy, 1).summary["expected_cost"] == approx(42)


def test_the_saving_counts_the_investment():
    """A kWh of battery saves 2, and costs 1.5 for the day."""
    battery = lossless({"max": 12, "yearly_cost": 1.5 * 365})
    study = nb.run(case(hours(24, step="12h"), [1, 3], 1, batteries={"pack": battery}))
    assert study.summary["saving"]["cost"] == approx(6)
    assert "lowers the cost by 6 NOK" in study.findings[0]
    assert "The investment goes from 0 to 18 NOK" in " ".join(study.findings)


def test_the_customers_cost_counts_the_investment(tmp_path):
    """Under the dearer tariff, 100 kW of PV covers the load for 700 a kW and year."""
    (tmp_path / "dear.yaml").write_text("{currency: NOK, energy_fee: 0.4}")
    pv = {"roof": {"capacity_kw": {"max": 1000, "yearly_cost": 700}, "profile": 0.1}}
    day = case(24, 0.5, 10, {"export_price": 0, "import_fee": 0.1}, pv=pv)
    study = nb.compare_tariffs(day, ["case", tmp_path / "dear.yaml"])
    assert study.table["customers_cost"].tolist() == approx([144, 70_000 / 365])
    assert "pay least under the case's own tariff" in study.findings[0]


def test_what_colder_rooms_save_is_told_apart():
    """At a flat price there is nothing to shift, so all of the saving is from the lower temperature."""
    study = nb.run(case(48, buildings={"home": house(min_temperature=19)}), battery_equivalent=False)
    saving = study.summary["saving"]
    assert saving["colder_rooms"] == approx(saving["cost"])
    assert saving["cost"] > 1
    assert "comes from keeping rooms colder than without flexibility" in " ".join(study.findings)


def test_what_cooler_water_and_resting_freezers_save_is_told_apart():
    """At a flat price that is all of the saving. The freezer rests for 8 hours, and the tank is 10 K cooler for 23."""
    tanks = {"tank": {"building": "load", "draw_kw": 1, "volume_l": 20, "loss_w_per_k": 10}}
    freezers = {"freezer": {"kind": "freezer", "power_kw": 0.5, "rest_periods": 1, "of_periods": 3}}
    study = nb.run(case(24, 2, 1, hot_water_tanks=tanks, appliances=freezers))
    saving = study.summary["saving"]
    assert saving["less_use"] == approx({"appliances": 2 * 4, "hot_water_tanks": 2 * 23 * 10 * 0.01})
    assert saving["cost"] == approx(8 + 4.6)
    assert "4.6 NOK of the saving comes from keeping hot water cooler" in " ".join(study.findings)


def test_the_cases_own_battery_does_not_match_the_peak_for_free():
    """The thermal mass takes about 1 kW off the peak, for which a battery of 0.5 kW a kWh needs 2 kWh."""
    thermal = {"u_w_per_k": 1000, "tau1_h": 30, "tau2_h": 0.25, "alpha": 0.9}
    home = house(thermal=thermal, heater_kw=30, reference_heat_kw=10, min_temperature=20)
    lossy = {"capacity_kwh": 100, "charge_efficiency": 0.7, "discharge_efficiency": 0.7}
    load = {"by_hour": [0] * 18 + [10] + [0] * 5}
    days = case(
        48, 1, load, {"demand_charge": {"rate_per_kw": 1}}, buildings={"home": home}, batteries={"old": lossy}
    )
    study = nb.battery_equivalent(days, match="peak")
    cut_kw = 20 - study.results["thermal mass"].peak_kw
    assert cut_kw > 1
    assert study.summary["capacity_kwh"] == approx(cut_kw / 0.5, rel=1e-3)


def test_the_price_of_a_breach_is_in_no_worth_and_no_cost():
    """The battery takes 5 kW off the peak, at 90. Without it the limit is missed."""
    grid = {"import_limit_kw": 15, "demand_charge": {"rate_per_kw": 90}}
    days = case(48, 1, EVENING, grid, batteries={"pack": lossless(10, kw_per_kwh=0.5, start_level=0.5)})
    assert nb.asset_worth(days, operation="policy").table["alone_worth"].iloc[0] == approx(450)
    swept = nb.sweep(days, {"batteries.pack.flexible": [False]}, operation="policy")
    assert swept.table["cost"].item() == approx(500 + 1800)
    assert swept.summary["runs"][0]["expected_cost"] == approx(2300)
    assert swept.summary["runs"][0]["lower_bound"] is None


def test_the_expected_cost_is_money_where_a_limit_is_missed():
    """2,520 for energy, and 900 + 450·(1 − 0.9¹⁰) for the peak."""
    grid = {"import_limit_kw": 11, "demand_charge": {"rate_per_kw": 90}}
    cold = two_scenarios(0.1, {"buildings.load.electricity_kw.scale": 1.5})
    study = nb.run(case(hours(240, step="1d"), 1, 10, grid, uncertainty=cold), years=60)
    for summary in (study.summary["policy"], nb.simulate(study.policy, 60).summary):
        assert summary["ci95"] < 100
        assert summary["expected_cost"] == approx(3713.1, abs=1.5 * summary["ci95"])


def test_a_breach_that_no_sampled_year_has_is_no_money_either():
    grid = {"import_limit_kw": 11}
    cold = two_scenarios(1e-4, {"buildings.load.electricity_kw.scale": 100})
    policy = nb.train(case(hours(72, step="1d"), 1, 10, grid, uncertainty=cold))
    assert nb.simulate(policy, 5).summary["expected_cost"] == approx(720)


def test_overload_can_be_accepted_at_a_price():
    """One hour is 5 kW over. The battery can spare that, but loses as much as it gives."""
    battery = lossless(10, charge_efficiency=0.5)
    for price, overload in ((0.5, 2.5), (2, 0)):
        grid = {"import_limit_kw": 15, "overload_price_per_kwh": price}
        day = case(24, 1, EVENING, grid, batteries={"pack": battery})
        result = nb.solve(day)
        assert (result.costs["overload"], result.cost) == approx((overload, 250 + min(5 * price, 5)))
        assert nb.train(day).lower_bound == approx(result.cost)


def test_a_policy_keeps_a_limit_however_dear_that_is():
    """Each kWh that the second day is over must be stored on the first, at an efficiency of 2 %."""
    battery = lossless(100, charge_efficiency=0.02)
    days = case(hours(48, step="1d"), 1, [0, 10.1], {"import_limit_kw": 10}, batteries={"pack": battery})
    policy = nb.train(days)
    assert policy.breaches == []
    assert policy.expected_cost == approx(240 + 2.4 / 0.02)


def test_a_rare_crisis_is_in_the_expected_cost():
    """A crisis day emits 477.6 kg more, at 10 for each kg beyond a margin of 24."""
    days = 120
    crisis = two_scenarios(0.001, {"grid.co2_kg_per_kwh.scale": 200})
    targets = {"co2_kg": {"limit": 2.4 * days + 24, "penalty": 10}}
    policy = nb.train(
        case(hours(24 * days, step="1d"), 1, 1, {"co2_kg_per_kwh": 0.1}, targets=targets, uncertainty=crisis)
    )
    exact = 24 * days + 10 * (477.6 * 0.001 * days - 24 * (1 - 0.999**days))
    assert policy.expected_cost == approx(exact, rel=0.01)
    assert policy.lower_bound <= exact + 1e-6


def test_four_years_are_too_few_for_a_verdict():
    battery = lossless(480, kw_per_kwh=1 / 24)
    dear = two_scenarios(0.1, {"grid.price.scale": 10})
    policy = nb.train(case(hours(240, step="1d"), 1, 10, batteries={"pack": battery}, uncertainty=dear))
    strategies = ["ignore-peak", "policy"]
    assert (
        nb.compare(policy, strategies=strategies).findings[0].startswith("There are too few periods to tell")
    )
    assert nb.compare(policy, 30, strategies=strategies).findings[0].startswith("The policy beats")


def test_a_policy_is_valued_also_in_a_case_without_a_limit():
    """On each of three nights, after nine days in ten, 480 kWh that cost 1 are kept for a mean price of 1.9."""
    battery = lossless(480, kw_per_kwh=1 / 24)
    dear = two_scenarios(0.1, {"grid.price.scale": 10})
    days = case(hours(96, step="1d"), 1, 10, batteries={"pack": battery}, uncertainty=dear)
    worth = nb.asset_worth(days, operation="policy").table["alone_worth"]
    assert worth.iloc[0] == approx(3 * 0.9 * 480 * 0.9, rel=0.005)


def test_a_rule_that_misses_a_limit_by_more_does_not_win():
    sources = {
        "gas": {"capacity_kw": 10, "price": 0.5, "co2_kg_per_kwh": 0.2},
        "bio": {"capacity_kw": 10, "price": 1.0, "co2_kg_per_kwh": 0.05},
    }
    days = case(
        hours(240, step="1d"),
        buildings={"flats": {"supply": "network", "fixed_heat_kw": 10}},
        heat_sources=sources,
        targets={"co2_kg": {"limit": 100}},
    )
    study = nb.compare(nb.train(days), strategies=["ignore-peak", "policy"])
    assert study.table.loc["policy", "co2_kg"] == approx(120)
    assert study.findings[0].endswith(
        "the peak) costs less than the policy, but misses the CO₂ target by more."
    )


def test_ties_are_not_announced_as_winners(tmp_path):
    twins = {"first": {"electricity_kw": 1}, "second": {"electricity_kw": 1}}
    pair = case(2, [1, 2], buildings=twins, batteries={"one": lossless(1), "two": lossless(1)})
    (tmp_path / "same.yaml").write_text("{currency: NOK, energy_fee: 0}")
    assert "any share" in nb.mix(pair, points=2).findings[0]
    assert "the battery “one” and the battery “two” are worth most" in nb.asset_worth(pair).findings[0]
    assert (
        "pay the same under every tariff"
        in nb.compare_tariffs(pair, ["case", tmp_path / "same.yaml"]).findings[0]
    )
    assert "saves 2 NOK in every run" in nb.sweep(pair, {"grid.import_limit_kw": [50, 60]}).findings[0]


def test_the_policy_of_a_sized_run_serves_the_case_with_its_range(tmp_path):
    battery = lossless({"max": 100, "yearly_cost": 365 / 2})
    spread = {"spread": {"grid.price.scale": 0.1}}
    days = case(
        hours(48, step="12h"),
        [1, 3] * 2,
        1,
        {"export_limit_kw": 0},
        batteries={"pack": battery},
        uncertainty=spread,
    )
    study = nb.run(days, years=1)
    study.policy.save(tmp_path / "policy.npz")
    loaded = nb.load_policy(tmp_path, days)
    assert nb.replay(loaded, days).summary["cost"] == approx(study.results["policy"].cost)
    with pytest.raises(nb.InputError, match="another case"):
        nb.load_policy(tmp_path, nb.load_case(days, {"batteries.pack.capacity_kwh.max": 5}))


def test_self_consumption_leaves_out_what_a_battery_sells():
    """Of 10 kWh, the house uses 0.5 at once. The battery takes 9.5 and 0.5 from the grid, and sells 95 %."""
    pv = {"roof": {"capacity_kw": 10, "profile": [1, 0]}}
    result = nb.solve(case(2, [1, 5], 0.5, pv=pv, batteries={"pack": lossless(10)}))
    assert result.indicators["self_consumption_share"] == approx((0.5 + 0.05 * 9.5) / 10)
    assert np.isclose(result.indicators["self_generation_share"], 0.975)
