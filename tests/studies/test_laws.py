"""Laws of operation that hold for any case and strategy, tried on seeded random cases."""

from functools import cache

import numpy as np
import pytest
from pytest import approx
from studies.random_cases import UNCERTAINTY, on_random_cases, random_case, random_document

import neighbourhood as nb
from neighbourhood.assets import SECTIONS
from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.results.bill import Bill
from neighbourhood.results.schedule import outputs_by_asset

pytestmark = on_random_cases


@cache
def trained(seed):
    return nb.train(random_case(seed, {"uncertainty": UNCERTAINTY}))


@cache
def compared(seed):
    """Every strategy, on the case's own series."""
    policy = trained(seed)
    return nb.compare(policy, real=policy.case, strategies=list(STRATEGIES), ahead=1)


def test_the_random_case_holds_every_kind_of_asset(seed):
    """But for two, since twice the drawn cars, or twice the boreholes, do not behave as two copies would."""
    assert SECTIONS.keys() - {"charging", "boreholes"} <= random_document(seed).keys()


def test_at_a_flat_price_without_a_demand_charge_shifting_saves_nothing(seed):
    """What is left is from colder rooms and from using less. No store leaks, as the reference has none."""
    flat = {"grid": {"price": 1}, "targets": {}, "heat_sources": {"pump": {"capacity_kw": 99, "cop": 3}}}
    flat |= {"solar_collectors": None}  # their free heat would make the price of heat vary
    stores = ("batteries.pack", "heat_stores.pit", "vehicles.cars")
    tight = {f"{store}.{key}": 0 for store in stores for key in ("loss_per_hour", "end_value_per_kwh")}
    saving = nb.run(random_case(seed, flat | tight), battery_equivalent=False).summary["saving"]
    assert saving["cost"] == approx(saving["colder_rooms"] + sum(saving["less_use"].values()), abs=1e-3)


def test_no_strategy_beats_foresight(seed):
    """The reference is held to no end level, and so is not among them."""
    results = compared(seed).results
    costs = {name: result.cost for name, result in results.items() if not result.record.breaches}
    del costs["reference"]
    assert min(costs.values()) == approx(costs["foresight"], abs=1e-4)
    assert costs["foresight"] == approx(nb.solve(trained(seed).case).cost)
    assert "policy" in costs, "no limit of these cases needs to be missed"


def assert_stores_balance(subject, outputs):
    hours = subject.timeline.step_hours
    for path, store in subject.assets().items():
        if "level_kwh" in store.outputs:
            level_kwh = outputs[path]["level_kwh"]
            before_kwh = np.append(store.units * store.start_level * store.capacity_kwh, level_kwh[:-1])
            stored_kw = outputs[path]["charge_kw"] * store.charge_efficiency
            taken_kw = outputs[path]["discharge_kw"] / store.discharge_efficiency
            if path.section == "vehicles":
                taken_kw = taken_kw + store.count * store.away * store.driving_kw
            kept_kwh = before_kwh * (1 - store.loss_per_hour) ** hours
            assert level_kwh == approx(kept_kwh + hours * (stored_kw - taken_kw), abs=1e-4), path


def assert_tanks_balance(subject, outputs):
    for path, tanks in subject.assets().items():
        if path.section == "hot_water_tanks":
            loss_kw_per_k = tanks.loss_w_per_k / 1000
            kept = np.exp(-subject.timeline.step_hours * loss_kw_per_k / (tanks.volume_l * 4.186 / 3600))
            net_kw = (outputs[path]["electricity_kw"] - outputs[path]["draw_kw"]) / tanks.units
            steady = tanks.room_temperature + net_kw / loss_kw_per_k
            temperature = outputs[path]["temperature"]
            before = np.append(tanks.reference_temperature, temperature[:-1])
            assert temperature == approx(steady + kept * (before - steady), abs=1e-4)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_energy_balances_in_every_step(seed, strategy):
    subject = trained(seed).case
    result = compared(seed).results[strategy]
    outputs = outputs_by_asset(result.schedule)
    bill = Bill(subject, result.schedule)
    drawn_kw = sum(account.electricity_kw for account in bill.accounts)
    assert bill.import_kw - bill.export_kw == approx(drawn_kw, abs=1e-4)
    assert sum(account.heat_kw for account in bill.accounts) == approx(0, abs=1e-4)
    assert_tanks_balance(subject, outputs)
    if strategy != "reference":
        assert_stores_balance(subject, outputs)
    usual = outputs_by_asset(compared(seed).results["reference"].schedule)
    for path, appliance in subject.assets().items():
        if path.section == "appliances" and appliance.kind != "freezer":
            assert outputs[path]["electricity_kw"].sum() == approx(usual[path]["electricity_kw"].sum())


def test_operating_day_by_day_conserves_what_the_stores_hold(seed):
    policy = trained(seed)
    days = [nb.operate(policy, "2025-01-30")]
    while date := days[-1].summary["next_date"]:
        days.append(nb.operate(policy, date, days[-1].summary))
    by_day = [outputs_by_asset(day.data) for day in days]
    outputs = {
        path: {name: np.concatenate([day[path][name] for day in by_day]) for name in series}
        for path, series in by_day[0].items()
    }
    assert_stores_balance(policy.case, outputs)
    assert_tanks_balance(policy.case, outputs)


def figures(result, factor=1):
    discharged = sum(
        result.schedule[f"{kind}_discharge_kw"].sum().item() for kind in ("battery", "heat_store", "vehicle")
    )
    return factor * np.array([result.cost, result.peak_kw, result.indicators["curtailed_kwh"], discharged])


LOOSE_LIMITS = {"grid.import_limit_kw": 1e4, "grid.export_limit_kw": 1e4, "targets.net_import_kwh.limit": 1e6}


@pytest.mark.parametrize("reference", [False, True])
def test_a_limit_that_does_not_bind_changes_nothing(seed, reference):
    free, limited = (
        nb.solve(random_case(seed, limits), reference=reference) for limits in ({}, LOOSE_LIMITS)
    )
    assert figures(limited) == approx(figures(free), abs=2e-3)


@pytest.mark.parametrize("reference", [False, True])
def test_doubling_every_count_and_size_doubles_the_figures(seed, reference):
    single, double = (nb.solve(random_case(seed, size=size), reference=reference) for size in (1, 2))
    assert figures(double) == approx(figures(single, 2), abs=2e-3)


def test_every_strategy_costs_twice_as_much_at_twice_the_size_and_under_loose_limits(seed):
    """Relax and reduce is left out, since it steers by the loose target, and the policy is within its gap.

    A rule that sees no further than its own plan may put a surplus in either of two stores, which tells later.
    """
    rules = [name for name in STRATEGIES if name not in ("relax-and-reduce", "policy")]
    policy = nb.train(random_case(seed, LOOSE_LIMITS | {"uncertainty": UNCERTAINTY}, size=2))
    double = nb.compare(policy, real=policy.case, strategies=rules, ahead=1).table["cost"]
    for name in rules:
        tolerance = 0.02 if STRATEGIES[name].is_simple_rule else 1e-5
        assert double[name] == approx(2 * compared(seed).table.loc[name, "cost"], rel=tolerance), name
    single = trained(seed)
    assert policy.lower_bound <= 2 * single.expected_cost + 1e-3
    assert 2 * single.lower_bound <= policy.expected_cost + 1e-3
