"""The verdict on net zero, and its scope."""

import pytest
from pytest import approx

import neighbourhood as nb


def appraised(co2=None, panels=1500, **keys):
    """A load of 10 kW, and panels that give a tenth of their capacity all year. Each kW of a year is 876 kg."""
    village = {
        "currency": "NOK",
        "time": {"start": "2025-01-01", "end": "2026-01-01", "step": "1d"},
        "economics": {"years": 3, "co2": co2},
        "grid": {"price": 1, "export_price": 0.01, "co2_kg_per_kwh": 0.1},
        "buildings": {"homes": {"electricity_kw": 10}},
        "pv": {"roof": {"capacity_kw": panels, "profile": 0.1}},
    }
    return nb.appraise(village | keys)


def test_the_verdict_names_what_it_leaves_out():
    study = appraised()
    assert any(
        "reached for energy use, with the buildings' materials and transport left out" in line
        for line in study.findings
    )
    co2 = study.summary["co2"]
    assert (co2["net_zero"], co2["scope"], co2["needs_export_above_limit"]) == (True, ["energy"], False)


def test_it_says_if_net_zero_needs_export_above_the_limit():
    """Of the 140 kW of export, 100 make up for 87,600 kg, and the rest for 35,040."""
    study = appraised({"materials_kg": 3e6, "transport_kg_per_year": 50_000})
    co2 = study.summary["co2"]
    assert co2["credit_above_limit_kg"] == approx(35_040) and co2["needs_export_above_limit"]
    assert any("Without it, a year's CO₂ is 12,400 kg" in line for line in study.presentation.findings.answer)
    [cards] = study.presentation.cards.values()
    assert any(card.warns and "prosumer" in card.lines[-1] for card in cards)


@pytest.mark.parametrize("trend", [{2027: 0.5}, {2023: 1.5, 2029: 0}])
def test_a_cleaner_grid_gives_less_credit(trend):
    """The factors of the three years are 1, 0.75 and 0.5."""
    co2 = appraised({"transport_kg_per_year": 100_000, "grid_trend": trend}).summary["co2"]
    assert co2["design"]["export_kg"] == approx(-0.75 * 122_640) and co2["net_zero"] is False
    assert co2["lowest_kg"] == approx(100_000 - 0.75 * 122_640, rel=1e-3)


def test_a_target_has_the_same_scope():
    """43,800 kg at 0.075 kg/kWh take 66.7 kW of export."""
    keys = {"transport_kg_per_year": 43_800, "grid_trend": {2027: 0.5}}
    study = appraised(keys, {"max": 2000, "yearly_cost": 500}, targets={"co2_kg": {"limit": 0}})
    assert study.summary["sizes"]["pv.roof.capacity_kw"] == approx(766.67, rel=1e-3)
    assert study.summary["co2"]["net_zero"] is True
