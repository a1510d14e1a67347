"""The grid company's question, in cases that can be solved by hand."""

import numpy as np
import pytest
from pytest import approx
from support import case, hours

import neighbourhood as nb
from neighbourhood.results.report import render_report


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


def test_growth_and_deferral():
    """One car fits on its own bill, and three with coordination. The compensation is 0, 10 and 30 for 1, 2 and 3."""
    study = nb.congestion(cars(1), grow="vehicles.cars.count", yearly_growth=0.5, reinforcement_cost=1000)
    growth = study.summary["growth"]
    assert (growth["largest"]["own-bills"], growth["largest"]["coordinated"]) == (1, 3)
    compensation = 4 * (4 * 10 / 1.04**2 + 30 / 1.04**4) / 6
    expected = {
        "from_year": 0,
        "years": 4,
        "interest": 0.04,
        "worth": 1000 * (1 - 1.04**-4),
        "compensation": compensation,
    }
    assert growth["deferral"] == approx(expected)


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


def test_a_cold_spell_raises_the_peak():
    keys = {
        "weather": {"temperature": 0, "irradiance": 0},
        "buildings": {"homes": {"archetype": "house", "flexible": False}},
    }
    summary = nb.congestion(
        case(hours(96, step="6h"), grid={"import_limit_kw": 4}, **keys), cold_spell=-25
    ).summary
    assert summary["operation"]["reference"]["overload_hours"] == 0
    assert summary["cold_spell"]["reference"]["overload_hours"] > 24


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"grow": "vehicles.car.count"}, r"no count or capacity.*vehicles\.cars\.count"),
        ({"yearly_growth": 2}, "A deferral needs all of these"),
        ({"cold_spell": -20}, "a cold spell would change nothing"),
    ],
)
def test_faulty_options(options, message):
    with pytest.raises(nb.InputError, match=message):
        nb.congestion(cars(), **options)


def test_a_case_without_a_limit_is_refused():
    with pytest.raises(nb.InputError, match="no shared limit"):
        nb.congestion(case(1, 1, 1))
