"""`appraise`, on years of whole days that can be reckoned by hand."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood.results.report import render_report
from neighbourhood.studies.appraisal.cash_flow import CashFlow, Purchase

PV = "pv.roof.capacity_kw"
YEAR = hours(8760, "2025-01-01", "1d")
FACTOR = (1 - 1.04**-25) / 0.04  # the present value of 1 a year
NETWORK = {"homes": {"supply": "network", "fixed_heat_kw": 10}}


def village(time=YEAR, grid=None, **size):
    """100 kW of PV cover the load, and each saves 788.40 a year."""
    panels = {"capacity_kw": {"max": 1000, "investment": 7000, "lifetime_years": 25, **size}, "profile": 0.1}
    economics = {"years": 25, "interest": 0.04}
    return case(time, 0.9, 10, {"export_price": 0, **(grid or {})}, pv={"roof": panels}, economics=economics)


def says(study, words):
    return any(words in finding for finding in study.findings)


def flow(amount, lifetime_years, saving, years, interest=0.1):
    purchases = (Purchase(amount, lifetime_years),)
    return CashFlow(purchases=purchases, yearly_saving=saving, years=years, interest=interest)


def test_a_purchase_is_repeated_and_the_rest_of_its_life_is_credited():
    cash = flow(100, 2, 70, 3)
    assert list(cash.by_year()["cash_flow"]) == approx([-100, 70, -30, 120])
    assert cash.npv == approx(-100 + 70 / 1.1 - 30 / 1.1**2 + 120 / 1.1**3)
    assert cash.by_year()["summed_present_value"].iloc[-1] == approx(cash.npv)
    assert flow(100, 2, 70, 3, cash.irr).npv == approx(0, abs=1e-8)
    assert flow(100, 1.5, 0, 3).npv == approx(-100 - 100 / 1.1**1.5)


def test_a_payback_or_return_that_does_not_exist_is_none():
    assert (flow(100, 2, -5, 2).payback_years, flow(100, 2, -5, 2).irr) == (None, None)
    assert (flow(0, 2, 5, 2).payback_years, flow(0, 2, 5, 2).irr) == (0, None)
    assert flow(100, 1, 50, 1).irr == approx(-0.5)


def test_the_payback_counts_replacements():
    purchases = (Purchase(140_160, 30), Purchase(43_800, 10))
    assert CashFlow(
        purchases=purchases, yearly_saving=17_520, years=30, interest=0.04
    ).payback_years == approx(13)
    assert flow(150, 10, 10, 30).payback_years is None  # and not 15 years, for what lasts 10
    assert flow(90, 10, 10, 30).payback_years == approx(27)  # it passes 0 in year 9, but not for good
    assert flow(400, 60, 10, 30).payback_years is None


def test_the_baseline_keeps_and_operates_the_battery_that_exists():
    """The 10 kWh that are added save 3,650 a year, and cost 25,000 in years 0, 10 and 20."""
    size = {"existing": 100, "max": 110, "investment": 2500, "lifetime_years": 10}
    subject = case(
        hours(8760, "2025-01-01", "12h"),
        {"by_hour": [1] * 12 + [2] * 12},
        10,
        {"export_price": 0},
        economics={},
        batteries={"b": lossless(size)},
    )
    summary = nb.appraise(subject).summary
    assert (summary["yearly_saving"], summary["npv"]) == approx((3650, 9817.1), rel=1e-4)
    assert summary["split"] == approx({"equipment": 0, "flexibility": 9817.1}, abs=1)
    given = nb.appraise(nb.load_case(subject, {"batteries.b.capacity_kwh": 100})).summary
    assert given["npv"] == approx(0, abs=1)


def test_sizes_are_chosen_for_the_cash_flow_that_is_reported():
    """Half of the price is left after 25 years. By its annuity over 50 years, a kW would pay at up to 16,937."""
    price = 788.4 * FACTOR / (1 - 0.5 * 1.04**-25)
    summary = nb.appraise(village(investment=price + 100, lifetime_years=50)).summary
    assert (summary["sizes"][PV], summary["npv"]) == (0, 0)
    assert summary["break_even"][PV]["price"] == approx(price, rel=1e-4)
    assert nb.appraise(village(investment=price - 100, lifetime_years=50)).summary["npv"] > 0


def test_nothing_is_built_at_a_loss_unless_a_target_asks_for_it():
    """The price of overload is in no cash flow, but would buy 50 kW."""
    overloaded = village(grid={"import_limit_kw": 5, "overload_price_per_kwh": 9}, investment=20_000)
    summary = nb.appraise(overloaded).summary
    assert (summary["sizes"][PV], summary["npv"]) == approx((0, 0), abs=1e-3)
    aiming = nb.load_case(village(investment=20_000), {"targets.net_import_kwh": {"limit": 43_800}})
    assert nb.appraise(aiming).summary["sizes"][PV] == approx(50, rel=1e-4)


def test_the_figures_the_words_and_the_saved_report(tmp_path):
    study = nb.appraise(village(hours(8784, "2024-01-01", "1d"), max=80, existing=20, upkeep_share=0.01))
    saving = 60 * (788.4 - 70)
    figures = [study.summary[name] for name in ("investment", "yearly_saving", "npv", "payback_years")]
    assert figures == approx([420_000, saving, FACTOR * saving - 420_000, 420_000 / saving])
    assert study.summary["sensitivity"][0] == approx(
        {"assumption": "the price of bought electricity", "if_lower": -147_797.4, "if_higher": 147_797.4}
    )
    assert (
        says(study, "Build 60 kW for the solar plant “roof”")
        and says(study, "as large as the case allows")
        and says(study, "876 kWh")
    )
    nb.save_results(study, tmp_path)
    assert render_report(nb.load_results(tmp_path)) == render_report(study)


@pytest.mark.parametrize(
    ("size", "price"),
    [
        ({"investment": 15_000}, 788.4 * FACTOR),
        ({"fixed_investment": 600_000}, 788.4 * FACTOR - 6000),
        ({"fixed_investment": 2e6}, None),
    ],
)
def test_a_rejected_asset_gets_the_price_at_which_it_would_pay(size, price):
    study = nb.appraise(village(**size))
    assert (study.summary["npv"], study.summary["irr"], study.summary["payback_years"]) == (0, None, None)
    assert study.summary["break_even"][PV]["price"] == (price and approx(price, rel=1e-4))
    assert says(study, "Build nothing")


def test_the_baselines_own_equipment_is_set_against_the_designs():
    sources = {
        "pump": {"capacity_kw": {"max": 50, "investment": 9000, "lifetime_years": 25}, "cop": 3},
        "boiler": {"capacity_kw": {"max": 50, "investment": 1000, "lifetime_years": 25}, "cop": 1},
    }
    subject = case(YEAR, 0.9, buildings=NETWORK, heat_sources=sources, economics={"years": 25})
    with pytest.raises(nb.InputError, match="cannot supply its heat"):
        nb.appraise(subject)
    summary = nb.appraise(
        nb.load_case(subject, {"economics.baseline.heat_sources.boiler.capacity_kw.max": 50})
    ).summary
    assert (summary["investment"], summary["yearly_saving"]) == approx((80_000, 87_600 * 0.6), rel=1e-5)


def test_the_gain_is_split_between_equipment_and_flexibility():
    """The store moves 100 kWh to each of 182 dear days, for 0.2 less its wear of 0.05."""
    store = lossless({"max": 100, "investment": 200, "lifetime_years": 25}, wear_cost_per_kwh=0.05)
    price = np.append(np.tile([0.8, 1], 182), 0.9)
    changes = {"batteries.pack": store, "grid.price": price, f"{PV}.max": 50}
    split = nb.appraise(nb.load_case(village(), changes)).summary["split"]
    expected = {"equipment": 50 * (788.4 * FACTOR - 7000), "flexibility": 18_200 * 0.15 * FACTOR - 20_000}
    assert split == approx(expected, rel=1e-4)


def test_net_zero_is_priced_where_it_is_within_reach():
    """Each kW offsets 87.6 kg a year and brings 40, so 8,760 kg take 184 kW."""
    subject = village(grid={"co2_kg_per_kwh": 0.1}, embodied_co2_kg=1000)
    study = nb.appraise(subject)
    co2 = study.summary["co2"]
    assert (co2["net_zero"], co2["design"]["embodied_kg"]) == (False, approx(4000, rel=1e-4))
    [at_zero] = [point for point in co2["curve"] if abs(point["co2_kg"]) < 1]
    assert at_zero["cost"] == approx(8760 / 47.6 * 7000 / FACTOR, rel=1e-4)
    assert says(study, "Net zero costs 37,700 NOK a year")
    assert says(nb.appraise(nb.load_case(subject, {f"{PV}.max": 150})), "the cleanest emits 1,620 kg")


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        ({"time.end": "2025-07-01"}, "needs a whole year"),
        ({"time.end": "2026-03-01"}, "needs a whole year"),
        ({"economics": None}, "economics: is missing"),
        ({"economics.baseline": {"grid.prize": 1}}, "economics.baseline: grid.prize"),
        ({"economics.baseline": {"time.step": "12h"}}, "must be the same"),
    ],
)
def test_what_cannot_be_appraised_is_refused(overrides, words):
    with pytest.raises(nb.InputError, match=words):
        nb.appraise(nb.load_case(village(), overrides))


def test_under_uncertainty_less_is_built_than_foresight_promises():
    """All year the load is 10 kW, or 4 with a chance of 0.6. Beyond 40 kW, PV then earns 315 a year for 448."""
    scenarios = {
        "full": {"probability": 0.4},
        "empty": {"probability": 0.6, "set": {"buildings.load.electricity_kw": 4}},
    }
    lasting = {name: {name: 1} for name in scenarios}
    changes = {
        "uncertainty": {"scenarios": scenarios, "transitions": lasting, "stage": "28d"},
        "policy.gap": 1e-6,
    }
    summary = nb.appraise(nb.load_case(village(), changes)).summary
    assert (summary["sizes"][PV], summary["npv"]) == approx((40, 40 * (788.4 * FACTOR - 7000)), rel=1e-3)
    assert summary["uncertainty"]["foresight"]["npv"] == approx(100 * (788.4 * FACTOR - 7000), rel=1e-4)
