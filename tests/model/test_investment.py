"""The keys of a range, a store's wear, and the limits on its export and charging, by hand."""

import itertools

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood.lp.linear import _with_targets_priced
from neighbourhood.model.foresight import foresight_program

PV = "pv.roof.capacity_kw"
PER_HOUR = {"lifetime_years": 1 / 8760, "interest": 0}  # an investment is then paid in each hour


def sunny(grid=None, **size):
    """An hour in which each of the first 10 kW of PV saves 1."""
    panels = {"capacity_kw": {"max": 1e6, "investment": 0.4, **PER_HOUR, **size}, "profile": 1}
    return case(1, load=10, grid={"export_price": 0, **(grid or {})}, pv={"roof": panels})


@pytest.mark.parametrize(
    ("size", "chosen", "cost"),
    [
        ({}, 10, 4),
        ({"existing": 4}, 10, 2.4),
        ({"existing": 12, "fixed_investment": 1}, 12, 0),
        ({"fixed_investment": 5.9}, 10, 9.9),
        ({"fixed_investment": 6.1}, 0, 10),
        ({"fixed_investment": 3.7, "existing": 4}, 4, 6),
        ({"fixed_investment": 7, "min": 1}, 10, 11),
    ],
)
def test_what_exists_is_free_and_a_fixed_investment_is_paid_whole(size, chosen, cost):
    result = nb.solve(sunny(**size))
    assert (result.sizes[PV], result.cost) == approx((chosen, cost), abs=1e-6)


def test_a_range_takes_the_interest_of_economics_and_pays_upkeep_on_all_it_invests():
    size = {"min": 10, "investment": 876, "fixed_investment": 8760, "lifetime_years": 1, "upkeep_share": 0.1}
    roof = {"capacity_kw": {"max": 1e6, **size}, "profile": 1}
    subject = case(1, load=10, grid={"export_price": 0}, pv={"roof": roof}, economics={"interest": 0.5})
    assert [nb.solve(subject).costs[part] for part in ("investment", "upkeep")] == approx([3, 0.2])
    assert nb.solve(nb.load_case(subject, {f"{PV}.interest": 0})).costs["investment"] == approx(2)


@pytest.mark.parametrize("idle_keys", [{}, {f"{PV}.existing": 0}, {"economics": {"interest": 0}}])
def test_a_leap_year_pays_for_all_its_hours_whatever_keys_are_given(idle_keys):
    roof = {"capacity_kw": {"min": 1, "max": 1, "yearly_cost": 1000}, "profile": 0}
    leap_year = case(hours(8784, "2024-01-01", "1d"), pv={"roof": roof})
    assert nb.solve(nb.load_case(leap_year, idle_keys)).cost == approx(1000 * 366 / 365)


def test_fixed_investments_are_chosen_as_by_trying_every_choice():
    rng = np.random.default_rng(1)
    sources = {
        name: {
            "capacity_kw": {
                "max": 50,
                "investment": rng.uniform(0, 1),
                "fixed_investment": rng.uniform(2, 12),
                **PER_HOUR,
            },
            "price": rng.uniform(0, 3, 3),
        }
        for name in "abc"
    }
    subject = case(
        3, buildings={"homes": {"supply": "network", "fixed_heat_kw": [9, 20, 14]}}, heat_sources=sources
    )
    costs = []
    for choice in list(itertools.product([{"max": 0}, {"min": 0.001}], repeat=3))[1:]:
        ends = {
            f"heat_sources.{name}.capacity_kw.{end}": value
            for name, bound in zip("abc", choice, strict=True)
            for end, value in bound.items()
        }
        costs.append(nb.solve(nb.load_case(subject, ends)).cost)
    assert nb.solve(subject).cost == approx(min(costs))


def test_a_fixed_investment_is_made_where_only_a_fee_step_pays_for_it():
    steps = [{"from_kw": 0, "fee": 0}, {"from_kw": 9, "fee": 20}]
    subject = nb.load_case(
        sunny({"demand_charge": {"steps": steps}}, investment=3, fixed_investment=2, max=5),
        {
            "buildings.other": {"electricity_kw": 0},
            "batteries.idle": {"capacity_kwh": 1000, "max_level": 0.5},
        },
    )
    assert nb.solve(subject).cost == approx(9 + 3 + 2, abs=1e-3)


def test_embodied_co2_counts_towards_the_target_and_in_the_account():
    """Each new kW offsets 0.5 kg and brings 0.1. The 2 kW that exist leave 4 kg, which takes 10 more."""
    subject = sunny({"co2_kg_per_kwh": 0.5}, existing=2, embodied_co2_kg=0.1)
    result = nb.solve(nb.load_case(subject, {"targets.co2_kg": {"limit": 0}}))
    assert result.sizes[PV] == approx(12)
    assert result.summary["co2"] == approx({"grid_kg": 0, "heat_kg": 0, "embodied_kg": 1, "export_kg": -1})
    assert result.co2_kg == approx(0, abs=1e-6)


@pytest.mark.parametrize(("max_kw", "cost"), [(100, 0.4 * 12.5), (12, None)])
def test_the_second_try_at_a_hard_target_keeps_it_or_gives_no_answer(max_kw, cost):
    subject = sunny({"co2_kg_per_kwh": 0.5}, max=max_kw, embodied_co2_kg=0.1)
    solution = _with_targets_priced(
        foresight_program(nb.load_case(subject, {"targets.co2_kg": {"limit": 0}}))
    )
    assert (solution and solution.objective) == (cost and approx(cost, rel=1e-5))


@pytest.mark.parametrize(
    ("size", "words"),
    [
        ({"lifetime_years": None}, "lifetime_years, which is missing"),
        ({"existing": 5, "max": 4}, "above max"),
        ({"investment": None, "lifetime_years": None, "yearly_cost": 1, "upkeep_share": 0.1}, "goes with"),
    ],
)
def test_a_bad_range_is_refused(size, words):
    with pytest.raises(nb.InputError, match=words):
        sunny(**size)


def test_wear_is_in_the_cost_but_not_in_the_bill():
    def solved(wear):
        store = lossless(10, wear_cost_per_kwh=wear, discharge_efficiency=0.5)
        return nb.solve(case(hours(1, step="30min"), [0.1, 0.4], batteries={"pack": store}))

    assert (solved(0.1).bill, solved(0.1).cost) == approx((-1, -0.5))
    assert solved(0.21).cost == approx(0)


def test_a_store_that_may_not_export_only_frees_the_pv_and_the_others():
    """It covers the load of 1 kW, so the 3 kW of PV and the other store's 2 can all be sold."""
    stores = {"barred": lossless(10, may_export=False), "free": lossless(2)}
    subject = case(
        2, [0.1, 0.5], [0, 1], pv={"roof": {"capacity_kw": 3, "profile": [0, 1]}}, batteries=stores
    )
    assert nb.solve(subject).cost == approx(3 * 0.1 - 5 * 0.5)


def test_stores_without_grid_charging_share_the_pv():
    stores = {name: lossless(10, grid_charging=False) for name in "ab"}
    subject = case(2, [0.1, 0.5], pv={"roof": {"capacity_kw": 3, "profile": [1, 0]}}, batteries=stores)
    assert nb.solve(subject).cost == approx(-3 * 0.5)
