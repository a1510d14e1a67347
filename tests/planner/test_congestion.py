"""The grid company's question, in cases that can be solved by hand."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood.core.records import from_plain
from neighbourhood.results.report import render_report
from neighbourhood.studies.congestion.display import cards_of
from neighbourhood.studies.congestion.summary import CongestionSummary


def cars(count=2, **keys):
    """Each needs 10 kWh, in an hour at 3 or one at 1. Without flexibility it charges at once."""
    car = {"capacity_kwh": 50, "charge_kw": 10, "charge_efficiency": 1, "start_level": 0.4, "end_level": 0.6}
    return case(
        2,
        [3, 1],
        **{"grid": {"import_limit_kw": 15}, "meters": {"homes": {"count": 2}}} | keys,
        vehicles={"cars": {"meter": "homes", "count": count, **car}},
    )


def test_the_compensation_and_the_shadow_price():
    study = nb.congestion(cars())
    assert study.summary["compensation"] == approx(5 * (3 - 1))
    assert study.summary["compensation_by_meter"] == approx({"homes": 5})
    [limit] = study.summary["binding"]
    assert limit == {
        "limit": "grid.import_limit_kw",
        "binding_h": 1,
        "dearest_at": "2025-01-06 01:00",
        "highest_price_per_kwh": approx(2),
        "worth_per_kw": approx(2),
    }
    assert study.findings[0].startswith("Enough: coordinated flexibility")


def test_a_line_binds_as_the_connection_does_and_the_report_draws_the_feeder(tmp_path):
    network = {
        "source": "a",
        "model": "linear",
        "lines": {"<main>": {"from": "a", "to": "b", "limit_kva": 15}},
    }
    study = nb.congestion(cars(grid={}, network=network, meters={"homes": {"node": "b"}}))
    [limit] = study.summary["binding"]
    assert (limit["limit"], limit["worth_per_kw"]) == ("network.lines.<main> (import)", approx(2))
    assert study.summary["operation"]["own-bills"]["max_loading"] == approx(20 / 15)
    nb.save_results(study, tmp_path)
    page = render_report(nb.load_results(tmp_path))
    assert "Loading on the feeder: own bills" in page
    assert "lines.<main>" not in page


def test_a_grid_that_is_overloaded_whatever_is_done_is_told_by_how_much():
    study = nb.congestion(cars(4))
    assert not study.summary["enough"]
    assert study.findings[0].startswith("Not enough")
    coordinated = study.results["coordinated"].schedule["import_kw"]
    assert np.maximum(coordinated - 15, 0).sum().item() == approx(10, abs=1e-3)


def test_a_peak_that_prices_raise_is_told_first():
    battery = {"pack": {"capacity_kwh": 20, "start_level": 0}}
    study = nb.congestion(case(2, [1, 3], 5, {"import_limit_kw": 8}, batteries=battery))
    assert "raises the peak, from 5 to 15 kW" in study.findings[0]


def test_growth():
    """One car fits on its own bill, and three with coordination."""
    largest = nb.congestion(cars(1), grow="vehicles.cars.count").summary["growth"]["largest"]
    assert (largest["own-bills"], largest["coordinated"]) == (1, 3)


def homes_for_a_year(count, **keys):
    """Homes of 1 kW behind 100 kW. A battery takes 50 kW in the cheap half of each day."""
    battery = lossless(600, kw_per_kwh=None, charge_kw=50, discharge_kw=50)
    return case(
        hours(8760, "2025-01-01", "12h"),
        {"by_hour": [1] * 12 + [2] * 12},
        grid={"import_limit_kw": 100},
        **{"buildings": {"homes": {"electricity_kw": 1, "count": count}}, "batteries": {"b": battery}} | keys,
    )


def test_a_deferral_pays_for_every_day_and_every_customer():
    """From 50 to 100 homes takes ten years. In year t, 5·t kW for 12 h a day cost 1 more for each kWh."""
    study = nb.congestion(
        homes_for_a_year(50),
        grow="buildings.homes.count",
        yearly_growth=5,
        reinforcement_cost=1e6,
        control_cost=2,
    )
    years = np.linspace(0, 10, 10_001)
    control_cost = 10 * np.mean(2 * (50 + 5 * years) / 1.04**years)
    expected = {"from_year": 0, "years": 10, "interest": 0.04, "worth": 324_436, "compensation": 846_732}
    assert study.summary["growth"]["deferral"] == approx(expected | {"control_cost": control_cost}, rel=1e-3)
    assert study.summary["tender"]["most_worth"] == approx(324_436 - control_cost, rel=1e-3)
    assert any("So it does not pay" in sentence for sentence in study.findings)


def test_nothing_is_deferred_without_flexibility():
    """Every way overloads in 80 years. Cutting only the first date to 50 would give 30."""
    subject = homes_for_a_year(20, batteries={})
    study = nb.congestion(subject, grow="buildings.homes.count", yearly_growth=1, reinforcement_cost=1e6)
    deferral = study.summary["growth"]["deferral"]
    assert (deferral["years"], deferral["worth"]) == (0, 0)


def test_values_grow_in_step():
    """Each year brings a home of 1 kW and two shops of 2 kW. The 70 kW of room last for 14 years."""
    buildings = {"homes": {"electricity_kw": 1, "count": 10}, "shops": {"electricity_kw": 2, "count": 10}}
    subject = case(1, grid={"import_limit_kw": 100}, buildings=buildings)
    study = nb.congestion(
        subject, grow=["buildings.homes.count", "buildings.shops.count"], yearly_growth=[1, 2]
    )
    assert study.summary["growth"]["largest"]["coordinated"] == 24


def test_the_number_of_customers_can_grow():
    subject = case(
        1, grid={"import_limit_kw": 10}, customers={"home": {"count": 2, "buildings": {"electricity_kw": 3}}}
    )
    study = nb.congestion(subject, grow="customers.home.count")
    assert study.summary["growth"]["largest"]["reference"] == 3
    assert any("the number of the customers “home” can be up to 3" in sentence for sentence in study.findings)


def test_homes_that_lack_heat_do_not_fit():
    """The grid could carry 50 heated homes, or 85 cold ones, but the heat pump serves only 15."""
    homes = {"electricity_kw": 1, "fixed_heat_kw": 3, "count": 10, "supply": "network"}
    pump = {"capacity_kw": 45, "cop": 3}
    subject = case(2, grid={"import_limit_kw": 100}, buildings={"homes": homes}, heat_sources={"pump": pump})
    study = nb.congestion(subject, grow="buildings.homes.count")
    assert set(study.summary["growth"]["largest"].values()) == {15}
    assert any("the heat sources' capacity, and not the grid" in sentence for sentence in study.findings)


def test_a_meter_is_compensated_for_its_oil():
    """50 kW of heat for 2 h move from electricity at 1 to oil at 2. The electricity bill alone falls by 100."""
    subject = case(
        2,
        grid={"import_limit_kw": 100},
        meters={"school": {}},
        buildings={
            "school": {"electricity_kw": 50, "fixed_heat_kw": 100, "supply": "network", "meter": "school"}
        },
        heat_sources={
            "electric": {"capacity_kw": 100, "cop": 1, "meter": "school"},
            "oil": {"capacity_kw": 100, "price": 2, "meter": "school"},
        },
    )
    assert nb.congestion(subject).summary["compensation_by_meter"] == approx({"school": 100}, rel=1e-4)


@pytest.mark.parametrize("days", [1, 14, 32], ids=["a short horizon", "a long one", "meters apart"])
def test_chargers_on_their_own_bills_all_start_in_the_first_cheap_hour(days):
    """Spread over the eight cheap hours, they would take 9 kW."""
    car = {
        "capacity_kwh": 20,
        "charge_kw": 7.2,
        "charge_efficiency": 1,
        "away": "08:00-16:00",
        "driving_kw": 0.9,
    }
    subject = case(
        hours(24 * days, "2025-01-06T12:00"),
        {"by_hour": [1] * 6 + [2] * 16 + [1] * 2},
        grid={"import_limit_kw": 1000},
        customers={"home": {"count": 10, "vehicles": car | {"start_level": 0.82, "departure_level": 1}}},
    )
    import_kw = nb.congestion(subject).results["own-bills"].schedule["import_kw"].to_numpy()
    assert import_kw[10::24] == approx(72, abs=0.05)


def test_an_activation_whose_excess_only_moves_is_not_met():
    """The car needs 60 kWh, and there is room for 40. The operator puts off the overload that it cannot avoid."""
    load = pd.Series(90.0, pd.date_range("2025-01-06", periods=4, freq="h", tz="UTC"))
    car = {"capacity_kwh": 60, "charge_kw": 60, "charge_efficiency": 1, "start_level": 0, "end_level": 1}
    study = nb.congestion(case(4, [1, 2, 2, 2], load, {"import_limit_kw": 100}, vehicles={"car": car}))
    assert study.results["coordinated"].schedule["import_kw"][0] == approx(100)
    assert study.summary["tender"]["reliability"] == 0


def test_the_tender():
    """130 kW for two hours and 110 kW for one pass a limit of 100. A battery of 20 kWh meets only the second."""
    subject = case(6, 1, [50, 130, 130, 50, 110, 50], {"import_limit_kw": 100}, batteries={"b": lossless(20)})
    study = nb.congestion(subject)
    need = {"needed_kw": 30, "needed_kwh": 70, "activations": 2, "longest_h": 2}
    expected = need | {"delivered_share": 30 / 70, "reliability": 0.5, "least_payment": 0, "most_worth": None}
    assert study.summary["tender"] == approx(expected, abs=1e-3)
    table = study.tables["The need by month and hour"]
    assert table.loc["2025-01", "needed_kw"].to_dict() == approx({"01:00": 30, "02:00": 30, "04:00": 10})


def feeder(lines, **loads_kw):
    return case(
        1,
        network={"source": "s", "model": "linear", "voltage_kv": 0.4, "min_voltage_pu": 0.9, "lines": lines},
        meters={node: {"node": node} for node in loads_kw},
        buildings={node: {"electricity_kw": kw, "meter": node} for node, kw in loads_kw.items()},
    )


def test_the_tender_adds_the_needs_of_branches_but_not_of_lines_in_a_row():
    lines = {
        "main": {"from": "s", "to": "m", "limit_kva": 58},
        "left": {"from": "m", "to": "a", "limit_kva": 27},
        "right": {"from": "m", "to": "b", "limit_kva": 26},
    }
    assert nb.congestion(feeder(lines, a=30, b=30)).summary["tender"]["needed_kw"] == approx(3 + 4)


def test_a_broken_voltage_limit_is_on_the_first_screen_and_in_the_tender(tmp_path):
    """Through 0.2 Ω at 400 V, the squared voltage falls by 0.0025 for each kW, so 76 kW reach 0.9 pu."""
    study = nb.congestion(feeder({"long": {"from": "s", "to": "a", "r_ohm": 0.2}}, a=100))
    assert "the voltage is beyond its limits for 1 h" in study.findings[1]
    assert "voltage is beyond" in study.presentation.cards[""][2].lines[-1]
    assert study.summary["tender"]["needed_kw"] == approx(24)
    nb.save_results(study, tmp_path)
    hourly = pd.read_csv(tmp_path / "schedule-coordinated.csv")
    assert hourly["network.nodes.a.voltage_pu"].item() == approx(0.75**0.5)
    assert hourly["network.lines.long.flow_kw"].item() == approx(100)


def test_a_compensation_within_its_margin_gets_no_card():
    subject = cars()
    absent = dict.fromkeys(["foresight", "risk", "placements", "cold_spell", "growth"])
    summary = from_plain(CongestionSummary, nb.congestion(subject).summary | absent)
    assert cards_of(subject, summary)[""][-1].title == "The least compensation"
    titles = [card.title for card in cards_of(subject, replace(summary, compensation_margin=9.6))[""]]
    assert "The least compensation" not in titles


def test_it_is_not_enough_if_sampled_years_overload():
    """The case's own 80 kW fit, but every other day takes 130."""
    cold = {"probability": 0.5, "set": {"buildings.load.electricity_kw": 130}}
    scenarios = {"mild": {"probability": 0.5}, "cold": cold}
    subject = case(
        hours(96, step="1d"), 1, 80, {"import_limit_kw": 100}, uncertainty={"scenarios": scenarios}
    )
    study = nb.congestion(subject)
    assert study.summary["risk"]["coordinated"]["years"] == 20
    assert not study.summary["enough"]
    assert study.findings[0].startswith("Not enough: the grid is overloaded in")


def test_growth_must_fit_in_the_sampled_years_too():
    cold = {"probability": 0.5, "set": {"buildings.load.electricity_kw": 20}}
    scenarios = {"mild": {"probability": 0.5}, "cold": cold}
    subject = case(1, 1, 10, {"import_limit_kw": 60}, uncertainty={"scenarios": scenarios})
    growth = nb.congestion(subject, grow="buildings.load.count").summary["growth"]
    assert (growth["largest"]["coordinated"], growth["foresight"]) == (3, 6)


def test_the_risk_is_the_share_of_the_years_that_overload():
    high = {"probability": 0.3, "set": {"buildings.load.electricity_kw": 12}}
    subject = case(
        2,
        1,
        5,
        {"import_limit_kw": 10},
        uncertainty={"scenarios": {"low": {"probability": 0.7}, "high": high}},
    )
    risk = nb.congestion(subject, years=40).summary["risk"]["reference"]
    assert 0.1 < risk["overloaded_share"] < 0.55
    assert (risk["mean_overload_h"], risk["max_loading"]) == approx((2 * risk["overloaded_share"], 1.2))


def cold_house(temperature, **buildings):
    return case(
        hours(96, step="6h"),
        grid={"import_limit_kw": 4},
        weather={"temperature": temperature, "irradiance": 0},
        buildings={"homes": {"archetype": "house", "flexible": False}} | buildings,
    )


def test_a_cold_spell_raises_the_peak_and_decides_the_verdict_and_the_tender():
    summary = nb.congestion(cold_house(0), cold_spell=-25).summary
    assert summary["operation"]["reference"]["overload_hours"] == 0
    assert summary["cold_spell"]["reference"]["overload_hours"] > 24
    assert summary["tender"]["needed_kw"] == approx(summary["cold_spell"]["own-bills"]["peak_kw"] - 4)
    assert not summary["enough"]


def test_a_cold_spell_never_warms_a_case():
    summary = nb.congestion(cold_house(-20), cold_spell=-5).summary
    assert summary["cold_spell"] == summary["operation"]


def test_a_cold_spell_is_refused_where_the_load_would_not_follow(tmp_path):
    weather = {"latitude": 60, "longitude": 10, "temperature": 0, "irradiance": 0}
    with_pv = case(4, 1, 90, {"import_limit_kw": 100}, weather=weather, pv={"roof": {"capacity_kw": 1}})
    with pytest.raises(nb.InputError, match="would change nothing"):
        nb.congestion(with_pv, cold_spell=-30)
    times = pd.date_range("2025-01-06", periods=96, freq="h", tz="UTC", name="time")
    pd.Series(1.0 + times.hour % 2, times, name="kW").to_csv(tmp_path / "shop.csv")
    mixed = cold_house(0, shop={"electricity_kw": {"file": str(tmp_path / "shop.csv")}})
    with pytest.raises(nb.InputError, match=r"comes from files.*buildings\.shop\.electricity_kw"):
        nb.congestion(mixed, cold_spell=-30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grow": "vehicles.car.count"}, r"no count, capacity or share.*vehicles\.cars\.count"),
        ({"yearly_growth": 2}, "A deferral needs all of these"),
        ({"grow": "vehicles.cars.count", "yearly_growth": 2, "reinforcement_cost": 9}, "needs a whole year"),
        ({"grow": ["vehicles.cars.count", "meters.homes.count"]}, "for each, in the same order"),
        ({"cold_spell": -20}, r"needs weather\.temperature"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(nb.InputError, match=message):
        nb.congestion(cars(), **options)


def test_a_case_without_a_limit_is_refused():
    with pytest.raises(nb.InputError, match="no shared limit"):
        nb.congestion(case(1, 1, 1))
