import numpy as np
import pytest
from pytest import approx
from support import SHARED, case, hours, house, needs_shared

import neighbourhood as nb

IDEAL = {
    "charge_efficiency": 1,
    "discharge_efficiency": 1,
    "loss_per_hour": 0,
    "kw_per_kwh": 1,
    "start_level": 0,
}


def home(price=(1, 5), heat=1, **grid):
    thermal = {"u_w_per_k": 100, "tau1_h": 10, "tau2_h": 1, "alpha": 1}
    return case(2, list(price), grid=grid, buildings={"home": house(thermal=thermal, reference_heat_kw=heat)})


def test_the_equal_cost():
    """Preheating saves 5 − exp(0.1), and each kWh of battery 4."""
    study = nb.battery_equivalent(home(), battery=IDEAL)
    assert study.summary["capacity_kwh"] == approx((5 - np.exp(0.1)) / 4)
    costs = study.table["cost"]
    assert costs["battery"] == approx(costs["thermal mass"], rel=1e-5)
    assert costs["both"] < costs["battery"] < costs["neither"] == approx(6)


def test_the_mass_is_valued_alone_and_on_top_of_a_battery_that_has_done_half_of_its_work():
    """Each kWh that is moved by preheating saves 5 − exp(0.1). The case's battery can move the other half for 4."""
    subject = nb.load_case(home(export_price=0), {"batteries.own": IDEAL | {"capacity_kwh": 0.5}})
    study = nb.battery_equivalent(subject, battery=IDEAL, price_per_kwh=100)
    saving = 5 - np.exp(0.1)
    alone, on_top = study.summary["alone"], study.summary["on_top"]
    assert (alone["saving"], alone["capacity_kwh"]) == approx((saving, saving / 4))
    assert (on_top["saving"], on_top["capacity_kwh"]) == approx((saving / 2, saving / 8))
    assert study.summary["capacity_kwh"] == on_top["capacity_kwh"]
    assert study.summary["break_even_per_home"] == approx(100 * saving / 4)
    assert study.tables["A battery alone, by its size"]["saving"].iloc[1] == approx(saving / 2)
    # At 100 W/K and 10 h, an hour of 1 kW more gives 0.952 K.
    assert study.tables["The thermal mass alone, by the comfort band"].loc[0.5, "saving"] == approx(
        0.5 / 0.95163 * (5 * np.exp(-0.1) - 1), rel=1e-4
    )
    assert study.findings[0].startswith("Alone, the thermal mass saves at most 3.89 NOK")
    assert "Alone, the buildings' thermal mass saves at most 3.89 NOK" in " ".join(nb.run(subject).findings)


def test_rooms_that_only_stay_colder_are_no_battery():
    cooler = nb.load_case(home((1, 1)), {"buildings.home.min_temperature": 20, "time.cyclic": True})
    summary = nb.battery_equivalent(cooler).summary
    assert (summary["alone"]["capacity_kwh"], summary["colder_rooms"]) == approx((0, 2 * 0.1))
    assert nb.run(cooler).summary["battery_equivalent_kwh"] == 0


def test_the_equal_peak():
    """Preheating levels (0, 2) kW at p = 2 / (1 + exp(−0.1)), and a battery must move 2 − p."""
    study = nb.battery_equivalent(
        home((1, 1), [0, 2], demand_charge={"rate_per_kw": 10}), match="peak", battery=IDEAL
    )
    assert study.summary["capacity_kwh"] == approx(2 - 2 / (1 + np.exp(-0.1)))
    assert study.table.loc["battery", "peak_kw"] == approx(
        study.table.loc["thermal mass", "peak_kw"], rel=1e-4
    )


def test_when_no_battery_can_match_or_none_is_needed():
    poor = nb.battery_equivalent(home(export_price=0), battery=IDEAL | {"charge_efficiency": 0.5})
    assert poor.summary["capacity_kwh"] is None
    assert "No battery can match" in poor.findings[0]
    assert nb.battery_equivalent(home((1, 1))).summary["capacity_kwh"] == 0
    with pytest.raises(nb.InputError, match="No building is flexible"):
        nb.battery_equivalent(case(2, load=1))


@needs_shared
def test_the_january_case():
    study = nb.battery_equivalent(nb.load_case(SHARED / "acceptance/oslo-january-2019.yaml"))
    assert study.summary["capacity_kwh"] == approx(122.0, rel=0.005)


def test_indicators_by_hand():
    """Use of 4, 2, 2, 4 kW, generation of 0, 5, 1, 0, and prices in each third of the highest."""
    figures = nb.solve(
        case(4, [0.9, 1, 2, 3], [4, 2, 2, 4], pv={"roof": {"capacity_kw": 5, "profile": [0, 1, 0.2, 0]}})
    ).indicators
    expected = {
        "self_consumption_share": 0.5,
        "self_generation_share": 0.25,
        "peak_export_kw": 3,
        "utilisation_share": 0.5625,
        "low_price_kwh": 4,
        "medium_price_kwh": -3,
        "high_price_kwh": 5,
        "mean_import_price_per_kwh": (3.6 + 2 + 12) / 9,
    }
    assert {name: figures[name] for name in expected} == approx(expected)


def test_a_batterys_loss_leaves_out_what_it_still_holds():
    battery = {"capacity_kwh": 10, "charge_efficiency": 0.8, "start_level": 0.1, "end_level": 0.5}
    figures = nb.solve(case(1, batteries={"pack": battery})).indicators
    assert (figures["battery_charging_kwh"], figures["battery_loss_kwh"]) == approx((5, 1))


def test_the_peak_that_is_matched_is_a_mean_over_the_settlement_period():
    """In half-hour steps, the lossless battery still moves what the thermal mass takes off the second hour."""
    thermal = {"u_w_per_k": 100, "tau1_h": 10, "tau2_h": 1, "alpha": 1}
    halves = case(
        hours(2, step="30min"),
        grid={"demand_charge": {"rate_per_kw": 10}},
        buildings={"home": house(thermal=thermal, reference_heat_kw=[0, 0, 2, 2])},
    )
    study = nb.battery_equivalent(halves, match="peak", battery=IDEAL)
    assert study.summary["capacity_kwh"] == approx(2 - study.table.loc["thermal mass", "peak_kw"], rel=1e-4)
