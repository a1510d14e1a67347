"""The studies take their answer from an operator who cannot see a surprise coming, with foresight beside it."""

import pandas as pd
import pytest
from pytest import approx
from support import case, hours, lossless

import neighbourhood as nb


@pytest.fixture
def surprise(tmp_path):
    """Two days of 10 kW, but for 20 kW in the last six hours. Storing for those costs 1 in wear for each kWh."""
    times = pd.date_range("2025-01-06", periods=48, freq="h", tz="UTC", name="time")
    pd.Series([10.0] * 42 + [20.0] * 6, times, name="kW").to_csv(tmp_path / "load.csv")
    return case(
        hours(48, step="6h"),
        load={"file": str(tmp_path / "load.csv")},
        grid={"import_limit_kw": 12},
        batteries={"pack": lossless(60, wear_cost_per_kwh=1)},
        operation={
            "loads": "now",
            "forecasts": [{"days_ahead": 0, "set": {"buildings.load.electricity_kw": 10}}],
        },
    )


def test_congestion(surprise):
    summary = nb.congestion(surprise).summary
    assert (summary["strategy"], summary["enough"]) == ("mpc", False)
    assert summary["foresight"]["overload_hours"] == 0
    assert nb.congestion(surprise, operation="foresight").summary["enough"]


def test_connection(surprise):
    """Foresight spreads the further 10 kW over all eight steps."""
    summary = nb.smallest_connection(surprise).summary
    assert summary["foresight_kw"] == approx(11.25, rel=1e-3)
    assert summary["foresight_kw"] < summary["connection_kw"] <= 20.3
    limited = nb.load_case(surprise, {"grid.import_limit_kw": summary["connection_kw"]})
    assert nb.congestion(limited).summary["enough"]


def test_a_cyclic_case_with_a_range_can_be_operated(surprise):
    changes = {"time.cyclic": True, "batteries.pack.capacity_kwh": {"max": 60, "yearly_cost": 1}}
    study = nb.congestion(nb.load_case(surprise, changes))
    assert any("the sizes that foresight chooses" in sentence for sentence in study.findings)


def test_a_search_with_foresight_says_at_most(surprise):
    sweep = nb.sweep(surprise, {"batteries.pack.capacity_kwh": [60, 90]})
    for study in (sweep, nb.asset_worth(surprise), nb.lowest_net_import(surprise)):
        assert "at most" in study.findings[0]
    assert "at most" not in nb.lowest_net_import(surprise, operation="operator").findings[0]


def test_tariffs(surprise):
    charged = nb.load_case(surprise, {"grid.demand_charge.rate_per_kw": 100})
    row = nb.compare_tariffs(charged, ["case"]).table.iloc[0]
    assert row["foresight_peak_kw"] == approx(11.25)
    assert row["node_peak_kw"] > 12
    assert row["customers_cost"] > row["foresight_cost"]
