"""Typical buildings, and buildings that are sized by their yearly use or by their meter."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import ROOT, SHARED, case, hours, needs_shared

import neighbourhood as nb
from buildings.archetypes import library
from neighbourhood.case.scenarios import scenarios_of

pytestmark = pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")

OSLO = {"zone": "Europe/Oslo", "country": "NO"}
YEAR = {"start": "2025-01-01", "end": "2026-01-01", **OSLO}
WEATHER = {
    name: {"file": str(ROOT / "cases/oslo-like-year.csv"), "column": name}
    for name in ("temperature", "irradiance")
}
TYPES = ["house", "apartments", "school", "kindergarten", "nursing_home", "office"]
DAYS = 28
OUTDOOR_C = np.repeat(-2 + 8 * np.sin(np.arange(DAYS)), 24)
HEAT_KW = 0.3 * (16 - OUTDOOR_C)  # a heat loss of 300 W/K


def estate(time=YEAR, uncertainty=None, **groups):
    return case(time, weather=WEATHER, buildings=groups, uncertainty=uncertainty)


def delivered_kw(group):
    return group.electricity_kw + (group.reference_heat_kw + group.fixed_heat_kw) / group.cop


def metered(load_kw=2 + HEAT_KW, **keys):
    return case(
        24 * DAYS,
        price=np.tile([1, 3], 12 * DAYS),
        weather={"temperature": OUTDOOR_C},
        buildings={"one": {"metered_kw": load_kw, **keys}},
    )


def test_each_typical_building_uses_the_mean_that_it_states():
    for name, group in estate(**{name: {"archetype": name} for name in TYPES}).buildings.items():
        archetype = library()[name]
        kwh_per_m2 = delivered_kw(group).sum() / archetype.floor_area_m2
        assert kwh_per_m2 == approx(archetype.spread.mean_kwh_per_m2, rel=0.01), name


def test_yearly_kwh_is_the_delivered_energy_of_one_building():
    groups = estate(
        school={"archetype": "school", "floor_area_m2": 3000, "yearly_kwh": 300_000, "count": 2},
        code={"archetype": "house_TEK87", "yearly_kwh": 15_000},
        pumped={"archetype": "house", "yearly_kwh": 15_000, "heat_pump": {}},
    ).buildings
    assert [delivered_kw(group).sum() for group in groups.values()] == approx([3e5, 15e3, 15e3], rel=1e-4)
    # With a known area, less use means less loss from the same mass. Without one, a smaller building.
    assert groups["school"].thermal.tau1_h > 1.3 * library()["school"].thermal.tau1_h
    assert groups["code"].thermal.tau1_h == library()["house_TEK87"].thermal.tau1_h


def test_a_short_horizon_is_a_part_of_the_same_year():
    home = {"archetype": "house", "yearly_kwh": 20_000}
    with pytest.warns(nb.CaseWarning, match="normal year of Oslo's"):
        week = estate(YEAR | {"end": "2025-01-08"}, home=home).buildings["home"]
    assert delivered_kw(week) == approx(delivered_kw(estate(home=home).buildings["home"])[:168], rel=1e-3)


def test_colder_weather_raises_the_use_and_leaves_the_building():
    """Scaling a scenario or a replayed year to yearly_kwh again would undo its cold."""
    colder = {"weather.temperature.add": -3}
    scenarios = {"usual": {"probability": 0.5}, "cold": {"probability": 0.5, "set": colder}}
    usual = estate(uncertainty={"scenarios": scenarios}, home={"archetype": "house", "yearly_kwh": 20_000})
    for varied in (scenarios_of(usual).cases[1], nb.load_case(usual, colder)):
        assert varied.buildings["home"].thermal == usual.buildings["home"].thermal
        assert delivered_kw(varied.buildings["home"]).sum() > 21_000
    resized = nb.load_case(usual, {"buildings.home.yearly_kwh": 10_000, "uncertainty": None})
    assert delivered_kw(resized.buildings["home"]).sum() == approx(10_000, rel=1e-4)


def test_a_yearly_use_in_mwh_is_doubted():
    with pytest.warns(nb.CaseWarning, match="Check that it is in kWh"):
        estate(school={"archetype": "school", "floor_area_m2": 4000, "yearly_kwh": 600})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"yearly_kwh": 1e4}, "yearly_kwh scales an archetype"),
        ({"archetype": "house", "yearly_kwh": 1e4, "metered_kw": 1}, "each say how much"),
        ({"archetype": "TEK87", "use_percentile": 90}, "needs a measured spread"),
        ({"thermal_from_meter": True}, "needs metered_kw"),
        ({"time_constant_h": 30}, "needs an archetype or metered_kw"),
    ],
)
def test_keys_that_do_not_go_together_are_refused(keys, message):
    with pytest.raises(nb.InputError, match=message):
        estate(hours(24), home=keys)


@pytest.mark.parametrize("archetype", [None, "TEK87", "school"])
def test_the_meter_gives_the_heat_loss_and_the_heater_whatever_the_archetype(archetype):
    group = metered(thermal_from_meter=True, archetype=archetype, time_constant_h=50).buildings["one"]
    assert (group.thermal.u_w_per_k, group.heater_kw) == approx((300, HEAT_KW.max()), rel=1e-3)
    assert group.thermal.tau1_h == 50
    assert delivered_kw(group) == approx(2 + HEAT_KW)


def test_behind_a_heat_pump_the_loss_is_that_of_the_heat():
    cop = 3 + OUTDOOR_C / 10
    group = metered(2 + HEAT_KW / cop, thermal_from_meter=True, cop=cop).buildings["one"]
    assert group.thermal.u_w_per_k == approx(300, rel=1e-3)
    assert delivered_kw(group) == approx(2 + HEAT_KW / cop)


def test_a_meter_may_leave_the_thermal_response_to_its_archetype():
    assert not metered(thermal_from_meter=False).buildings["one"].is_flexible
    assert metered(thermal_from_meter=False, archetype="TEK87").buildings["one"].thermal.u_w_per_k == 120


def test_a_load_that_rises_only_a_little_with_cold_is_not_shifted_unless_asked():
    with pytest.warns(nb.CaseWarning, match="rises too little"):
        assert not metered(30 + HEAT_KW).buildings["one"].is_flexible
    assert metered(30 + HEAT_KW, thermal_from_meter=True).buildings["one"].is_flexible


def test_spread_gives_the_range_that_a_meter_s_time_constant_leaves():
    building = metered(thermal_from_meter=True)
    table = nb.spread(building).table
    savings = table["saving"]
    assert 0 < savings["short time constant"] < savings["as given"] < savings["long time constant"]
    assert table.loc["as given", "cost"] == approx(nb.solve(building).cost)
    with pytest.raises(nb.InputError, match="No building has a use or a time constant that is left open"):
        nb.spread(metered(flexible=False))


def test_spread_moves_only_the_groups_whose_use_is_unknown():
    typical = {"archetype": "house", "flexible": False}
    study = nb.spread(estate(hours(24), unknown=typical, known=typical | {"yearly_kwh": 2e4}))
    assert study.summary["set"]["high use"] == {"buildings.unknown.use_percentile": 90}
    low_kw, usual_kw, high_kw = study.table["reference_peak_kw"][["low use", "as given", "high use"]]
    spread = library()["house"].spread
    expected = (spread.factor(90) - 1) / (1 - spread.factor(10))
    assert (high_kw - usual_kw) / (usual_kw - low_kw) == approx(expected, rel=0.05)


@needs_shared
def test_the_shipped_house_has_the_cold_day_of_its_meters():
    """This guards the shipped parameters. docs/explanation/validation.md judges the method on unseen homes."""
    loads_mw = pd.read_csv(SHARED / "data/grids/cineldi-50/p_load.csv", index_col=0)
    meters_mw = loads_mw.loc[:, loads_mw.sum().between(8, 30)].sum(axis=1).to_numpy()
    file = str(SHARED / "data/oslo-2019-2022.csv")
    winter = case(
        {"start": "2021-01-01", "end": "2021-03-01", **OSLO},
        weather={name: {"file": file, "column": name} for name in WEATHER},
        buildings={"homes": {"archetype": "house"}},
    )
    is_cold = winter.weather.temperature.reshape(-1, 24).mean(axis=1) < -5
    days = is_cold & winter.timeline.workday[::24]
    ours, theirs = (
        load[: winter.timeline.size].reshape(-1, 24)[days].mean(axis=0)
        for load in (delivered_kw(winter.buildings["homes"]), meters_mw)
    )
    assert ours / ours.mean() == approx(theirs / theirs.mean(), rel=0.1)
