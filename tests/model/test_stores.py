"""Batteries, heat stores, heat sources, targets and sizing, in cases that can be solved by hand."""

import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb


def test_charging_loss_is_paid_for():
    """Serving 8 kWh at 80 % takes 10 kWh at price 1. Ignoring the loss gives 8; no battery gives 40."""
    stored = case(2, [1, 5], [0, 8], batteries={"pack": lossless(8, charge_efficiency=0.8)})
    assert nb.solve(stored).cost == approx(10)
    assert nb.solve(stored, reference=True).cost == approx(40)


@pytest.mark.parametrize("step", ["15min", "1h", "1d"])
def test_standing_loss_does_not_depend_on_the_step(step):
    idle = lossless(100, loss_per_hour=0.01, start_level=1, end_level=0, kw_per_kwh=0)
    schedule = nb.solve(case(hours(24, step=step), batteries={"pack": idle})).schedule
    assert schedule["battery_level_kwh"][-1].item() == approx(78.568, abs=1e-3)


def test_a_full_battery_burns_no_energy_at_a_negative_price():
    """Charging and discharging at once would earn 0.95."""
    full = {"capacity_kwh": 10, "start_level": 1, "charge_efficiency": 0.9, "discharge_efficiency": 0.9}
    assert nb.solve(case(1, -1, grid={"export_limit_kw": 0}, batteries={"pack": full})).cost == approx(
        0, abs=1e-9
    )


def test_a_start_below_the_lowest_level_is_bought_up():
    low = lossless(10, start_level=0.14, min_level=0.15)
    assert nb.solve(case(1, batteries={"pack": low})).import_kwh == approx(0.1)


def test_a_cyclic_store_may_start_full():
    """The dear hour comes first, so only a cycle lets the later, cheap one serve it."""
    keys = {"price": [5, 1], "load": [4, 0], "batteries": {"pack": lossless(4)}}
    assert nb.solve(case(2, **keys)).cost == approx(20)
    assert nb.solve(case(hours(2, cyclic=True), **keys)).cost == approx(4)


@pytest.mark.parametrize(("value", "level", "cost"), [(0.5, 0, 0), (3, 10, 10 - 30)])
def test_what_is_left_is_worth_its_end_value(value, level, cost):
    result = nb.solve(case(1, batteries={"pack": lossless(10, end_value_per_kwh=value)}))
    assert (result.schedule["battery_level_kwh"].item(), result.cost) == approx((level, cost), abs=1e-9)
    assert result.bill == approx(level, abs=1e-9)


def test_a_heat_store_lets_a_small_pump_replace_district_heat():
    """12 kWh from a pump of 6 kW at COP 3 cost 4. Without the store, half comes from the district at 2."""
    heated = case(
        2,
        buildings={"flats": {"supply": "network", "fixed_heat_kw": [0, 12]}},
        heat_sources={"pump": {"capacity_kw": 6, "cop": 3}, "district": {"capacity_kw": 50, "price": 2}},
        heat_stores={"tank": {"capacity_kwh": 6, "start_level": 0}},
    )
    assert nb.solve(heated).cost == approx(4)
    assert nb.solve(heated, reference=True).cost == approx(2 + 12)


def test_too_little_heat_is_named():
    keys = {"buildings": {"flats": {"supply": "network", "fixed_heat_kw": [1, 9]}}}
    with pytest.raises(nb.InfeasibleError, match="capacity_kw is missed by 4 kW at 2025-01-06 01:00"):
        nb.solve(case(2, heat_sources={"pump": {"capacity_kw": 5, "cop": 3}}, **keys))


def two_sources(target):
    """Two days of 10 kWh: dirty heat costs 1 and 1 kg, clean heat 2."""
    return case(
        hours(48, step="1d"),
        buildings={"flats": {"supply": "network", "fixed_heat_kw": 10 / 24}},
        heat_sources={
            "dirty": {"capacity_kw": 9, "price": 1, "co2_kg_per_kwh": 1},
            "clean": {"capacity_kw": 9, "price": 2},
        },
        targets={"co2_kg": target},
    )


@pytest.mark.parametrize(
    ("target", "cost", "penalty", "co2_kg"),
    [
        ({"limit": 10}, 30, 0, 10),
        ({"limit": 10, "penalty": 0.5}, 25, 5, 20),
        ({"limit": 10, "start": 4}, 34, 0, 10),
    ],
)
def test_a_target_holds_once_over_the_whole_horizon(target, cost, penalty, co2_kg):
    """A limit for each day would give 20 and 20 kg."""
    result = nb.solve(two_sources(target))
    assert (result.cost, result.costs["penalty"], result.co2_kg) == approx((cost, penalty, co2_kg), abs=1e-7)
    assert nb.train(two_sources(target)).lower_bound == approx(cost)


def test_a_hard_target_out_of_reach_is_named_and_the_reference_gets_as_near_as_it_can():
    with pytest.raises(nb.InfeasibleError, match=r"targets.co2_kg is missed by 3 kg over the horizon"):
        nb.solve(two_sources({"limit": -3}))
    reference = nb.solve(two_sources({"limit": -3}), reference=True)
    assert (reference.cost, reference.breaches[0]["largest"]) == approx((40, 3), rel=1e-5)


@pytest.mark.parametrize(("for_two_hours", "size"), [(3, 8), (5, 0)])
def test_a_battery_is_built_while_a_kwh_earns_more_than_it_costs(for_two_hours, size):
    """Each of 8 kWh saves 4."""
    sized = lossless({"max": 20, "yearly_cost": for_two_hours * 8760 / 2})
    result = nb.solve(case(2, [1, 5], [0, 8], {"export_price": 0}, batteries={"pack": sized}))
    assert result.sizes == approx({"batteries.pack.capacity_kwh": size}, abs=1e-7)
    assert result.cost == approx(40 - size * (4 - for_two_hours))


def test_pv_and_a_heat_pump_are_sized_from_their_investment():
    """An annuity of 10 % over two years is 0.5762 of the price."""
    price = {"investment": 8760 * 0.2 / 0.576190476, "lifetime_years": 2, "interest": 0.1, "max": 100}
    result = nb.solve(
        case(
            1,
            load=3,
            grid={"export_price": 0},
            buildings={"flats": {"supply": "network", "fixed_heat_kw": 6}},
            pv={"roof": {"capacity_kw": price, "profile": 0.5}},
            heat_sources={"pump": {"capacity_kw": price, "cop": 3}, "boiler": {"capacity_kw": 10, "cop": 1}},
        )
    )
    assert result.sizes == approx({"pv.roof.capacity_kw": 10, "heat_sources.pump.capacity_kw": 6})
    assert result.cost == approx(16 * 0.2)


def test_heat_sources_that_need_the_store_leave_the_reference_short():
    keys = {
        "heat_sources": {"pump": {"capacity_kw": 5, "cop": 1}},
        "heat_stores": {"tank": {"capacity_kwh": 10}},
    }
    small = case(2, buildings={"flats": {"supply": "network", "fixed_heat_kw": [1, 9]}}, **keys)
    assert nb.solve(small, reference=True).breaches[0]["largest"] == approx(4, rel=1e-5)
    study = nb.run(small)
    assert study.results["foresight"].cost == approx(10)
    assert study.results["reference"].breaches[0]["largest"] == approx(4, rel=1e-5)
