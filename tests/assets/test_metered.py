"""Buildings whose readings follow the weather. The home takes 2 kW, and 0.5 kW more for each kelvin below 17 °C."""

import warnings

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import case

import neighbourhood as nb
from neighbourhood.case.build import vary_series
from neighbourhood.case.earlier_years import read_earlier_years
from neighbourhood.core.series import Patch
from neighbourhood.studies.congestion.cold_spell import with_cold_spell

pytestmark = pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")

TIMES = pd.date_range("2025-01-01", periods=8760, freq="h", tz="UTC", name="time")
RANDOM = np.random.default_rng(0)
OUTDOOR_C = np.repeat(6 - 11 * np.cos(np.arange(365) / 365 * 2 * np.pi) + RANDOM.normal(0, 4, 365), 24).round(
    1
)
HEAT_KW = 0.5 * np.maximum(17 - OUTDOOR_C, 0)
HOME_KW = 2 + HEAT_KW
WEEK = {"start": "2025-01-13", "end": "2025-01-20", "zone": "UTC"}
IN_WEEK = slice(12 * 24, 19 * 24)
LATER = {"start": "2027-01-11", "end": "2027-01-18", "zone": "UTC"}
COLUMNS = {
    "temperature (°C)": OUTDOOR_C,
    "home": HOME_KW,
    "barn": np.full(8760, 3.0),
    "bursts": HOME_KW + 4 * (RANDOM.random(8760) < 0.05),
    "small": 2 + np.minimum(HEAT_KW, 9),
    "new": np.where(np.arange(8760) // 24 < 19, 2 * HOME_KW, np.nan)
    * np.where(np.arange(8760) < 288, np.nan, 1),
    "holed": np.where(np.arange(8760) == 13 * 24 + 5, np.nan, HOME_KW),
    "lit": 10 + 3 * np.cos(np.arange(8760) / 8760 * 2 * np.pi) + RANDOM.normal(0, 1, 8760).clip(-3, 3),
}


@pytest.fixture(scope="module")
def column(tmp_path_factory):
    path = tmp_path_factory.mktemp("metered") / "readings.csv"
    pd.DataFrame(COLUMNS, TIMES).to_csv(path)
    return lambda name, **keys: {"file": str(path), "column": name, **keys}


@pytest.fixture(scope="module")
def street(column):
    """A case with these columns as buildings, so many kelvins warmer than it was, or in other `weather`."""

    def street(*names, add=0, time=WEEK, weather=None, keys=None, **sections):
        buildings = {name: {"metered_kw": column(name), **(keys or {})} for name in names}
        weather = weather or {"temperature": column("temperature", add=add)}
        return case(time, weather=weather, buildings=buildings, **sections)

    return street


def load_kw(found, name):
    group = found.buildings[name]
    return group.electricity_kw + group.reference_heat_kw / group.cop


@pytest.mark.parametrize("step", ["15min", "1h", "3h", "1d"])
def test_in_its_own_weather_a_building_takes_what_was_read(street, step):
    found = street("bursts", time=WEEK | {"step": step})
    steps = found.timeline.size
    read_kw = COLUMNS["bursts"][IN_WEEK].repeat(4).reshape(steps, -1).mean(axis=1)
    assert load_kw(found, "bursts") == approx(read_kw)
    assert found.buildings["bursts"].is_flexible


def test_cold_adds_the_heating_and_keeps_each_burst(street):
    """The week alone is too short for a fit. Scaling the readings instead would magnify the bursts."""
    found = street("home", "bursts", "barn", add=-10)
    assert load_kw(found, "home") == approx(HOME_KW[IN_WEEK] + 5)
    assert load_kw(found, "bursts") == approx(COLUMNS["bursts"][IN_WEEK] + 5, abs=0.8)
    assert load_kw(found, "barn") == approx(3)
    assert found.buildings["home"].thermal.u_w_per_k == approx(500)
    assert not found.buildings["barn"].is_flexible


def test_warm_weather_leaves_the_other_load(street):
    assert load_kw(street("home", add=40), "home") == approx(2)


def test_light_in_winter_is_hardly_taken_for_heating(street):
    """A regression across the seasons would add more than 2 kW."""
    assert (load_kw(street("lit", add=-10), "lit") - COLUMNS["lit"][IN_WEEK]).mean() < 1


def test_heating_saturates_only_where_the_readings_or_the_case_say_so(street, column):
    frost = {"temperature": -25, "metered_temperature": column("temperature")}
    found = street("home", "small", weather=frost)
    assert load_kw(found, "home") == approx(2 + 0.5 * 42)
    assert load_kw(found, "small") == approx(2 + 9, rel=0.01)
    assert load_kw(street("home", weather=frost, keys={"heater_kw": 18}), "home") == approx(2 + 18)


def test_another_year_keeps_weekdays_and_holidays_in_step():
    """An office takes 10 kW on workdays and 1 kW on others. Easter was on 20 April 2025, and is on 28 March 2027."""

    def office(time, **keys):
        weather = {"temperature": 5, "metered_temperature": pd.Series(OUTDOOR_C, TIMES)}
        return case(time | {"zone": "Europe/Oslo", "country": "NO"}, weather=weather, **keys)

    metered = office({"start": "2025-01-01", "end": "2026-01-01"}).timeline
    readings = pd.Series(np.where(metered.workday, 10, 1) + metered.wall.hour / 100, metered.local)
    later = office(
        {"start": "2027-03-20", "end": "2027-04-25"}, buildings={"office": {"metered_kw": readings}}
    )
    expected_kw = np.where(later.timeline.workday, 10, 1) + later.timeline.wall.hour / 100
    assert load_kw(later, "office") == approx(expected_kw, abs=0.011)  # a day of 23 hours lacks one


def test_of_several_metered_years_the_latest_is_taken():
    days = pd.date_range("2023-01-01", "2025-12-31", tz="UTC")
    keys = {"metered_kw": pd.Series(days.year - 2020.0, days), "metered_temperature": pd.Series(5.0, days)}
    assert load_kw(case(LATER, weather={"temperature": 5}, buildings={"shop": keys}), "shop") == approx(5)


def test_scenarios_overrides_and_forecasts_leave_the_metered_weather(street, column):
    usual = street("home")
    forecast = Patch(column("temperature"), -20, 0, 168, usual.origin.folder)
    for varied in (
        nb.load_case(usual, {"weather.temperature": -20}),
        nb.load_case(usual.origin.document, {"weather.temperature": [-20] * 168}),
        vary_series(usual, {"weather.temperature": pd.Series(-20.0, TIMES)}),
        vary_series(usual, {"weather.temperature": forecast}),
    ):
        assert load_kw(varied, "home") == approx(20.5)


def test_a_forecast_of_the_readings_is_taken_as_it_is(street, column):
    colder = street("home", add=-10)
    path = "buildings.home.metered_kw"
    first_day = vary_series(colder, {path: Patch(column("home"), 7, 0, 24, colder.origin.folder)})
    assert load_kw(first_day, "home") == approx([7] * 24 + list(HOME_KW[IN_WEEK][24:] + 5))
    assert load_kw(vary_series(colder, {path: 7}), "home") == approx(7)


def test_an_unmetered_earlier_year_does_not_show_the_real_one_s_bursts(street):
    two_years = pd.Series(np.tile(OUTDOOR_C, 2), TIMES.union(TIMES - pd.Timedelta(days=365)))
    real = street("bursts", weather={"temperature": two_years})
    [earlier] = read_earlier_years(real, [2024]).cases
    bursts = [
        load_kw(one, "bursts") - 2 - 0.5 * (17 - one.weather.temperature) > 2 for one in (real, earlier)
    ]
    assert bursts[0].sum() > 4 and bursts[1].sum() > 4
    assert (bursts[0] & bursts[1]).sum() < 3


def test_a_week_of_readings_borrows_from_the_others_or_stays_fixed(street):
    """The new home is twice the size of the old one, so it takes 10 kW more."""
    alone = street("new", add=-10)
    assert load_kw(alone, "new") == approx(2 * HOME_KW[IN_WEEK])
    assert not alone.buildings["new"].metered.follows_weather
    helped = street("new", "home", add=-10)
    assert load_kw(helped, "new") == approx(2 * HOME_KW[IN_WEEK] + 10, rel=0.03)
    [note] = [text for text in street("new", "home", "barn").origin.warnings if "1 of 3 meters" in text]
    assert "other meters help" in note and "does not rise" in note


def test_a_cold_spell_takes_fitted_meters_and_refuses_one_that_could_not_be_fitted(street):
    spell = with_cold_spell(street("home", "barn"), -25)
    assert load_kw(spell, "home") == approx(2 + 0.5 * (17 - spell.weather.temperature))
    assert load_kw(spell, "home").max() >= 2 + 0.5 * 42
    with pytest.raises(nb.InputError, match=r"such as buildings\.new\.metered_kw"):
        with_cold_spell(street("new", "barn"), -25)


def test_a_gap_is_filled_from_a_like_day_in_the_gap_s_weather(street):
    found = street("holed")
    assert load_kw(found, "holed") == approx(HOME_KW[IN_WEEK])
    assert any("gaps in the horizon" in text for text in found.origin.warnings)


def test_readings_that_end_within_the_horizon_are_told_of(street):
    """The meter may have been replaced by another of the case, and its load then counts twice."""
    found = street("new", time=WEEK | {"end": "2025-01-23"})
    assert any("gaps in the horizon" in text for text in found.origin.warnings)


def test_readings_whose_weather_is_not_known_are_refused(street, column):
    with pytest.raises(nb.InputError, match=r"share no time.*Give `metered_temperature`"):
        street("home", time=LATER, weather={"temperature": -20})
    with pytest.raises(nb.InputError, match=r"typical year.*Give `metered_temperature`"):
        street("home", weather={"temperature": column("temperature", typical_year=True)})


def test_a_new_heat_pump_makes_the_metered_heat_with_less_electricity(street):
    """At −15 °C and 35 °C, half of Carnot's COP is 3.08. The heat is 16 kW."""
    pump = {"carnot_share": 0.5, "heat_share": 0.75}
    weather = {"temperature": -15, "metered_temperature": pd.Series(OUTDOOR_C, TIMES)}
    found = street("home", weather=weather, keys={"new_heat_pump": pump})
    assert load_kw(found, "home") == approx(2 + 12 / 3.0815 + 4)


def test_a_heat_pump_that_was_metered_loses_efficiency_in_the_cold():
    pump = {"carnot_share": 0.5}
    readings = pd.Series(2 + HEAT_KW * np.maximum(35 - OUTDOOR_C, 20) / (0.5 * 308.15), TIMES)
    weather = {"temperature": -25, "metered_temperature": pd.Series(OUTDOOR_C, TIMES)}
    found = case(WEEK, weather=weather, buildings={"home": {"metered_kw": readings, "heat_pump": pump}})
    assert load_kw(found, "home") == approx(2 + 21 * 60 / (0.5 * 308.15))


def test_a_tank_takes_its_hot_water_out_of_the_readings(street):
    found = street(
        "home",
        keys={"flexible": False},
        price={"by_hour": [1] * 17 + [5] * 3 + [1] * 4},
        hot_water_tanks={"tank": {"building": "home"}},
    )
    reference = nb.solve(found, reference=True)
    assert reference.schedule["import_kw"].to_numpy() == approx(HOME_KW[IN_WEEK])
    assert 0.3 < found.hot_water_tanks["tank"].draw_kw.mean() < 0.7
    assert nb.solve(found).cost < reference.cost - 7 * 3 * 0.3 * 4


def test_the_customers_of_a_long_table_need_not_be_typed_and_share_their_warnings(tmp_path, column):
    numbers = ["0707057500012345671", "0707057500012345672", "0707057500012345673", "42"]
    rows = [
        pd.DataFrame({"meter": name, "kWh": size * HOME_KW[:720]}, TIMES[:720])
        for size, name in enumerate(numbers, 1)
    ]
    pd.concat(rows).sort_index().to_csv(tmp_path / "long.csv")
    file = str(tmp_path / "long.csv")
    kind = {
        "values_of": {"file": file, "column": "meter"},
        "buildings": {
            "metered_kw": {"file": file, "column": "kWh", "where": {"meter": "$name"}, "unit": "MW"}
        },
        "hot_water_tanks": {"share": 0.5},
    }
    kind["buildings"]["metered_kw"]["scale"] = 0.001
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = case(WEEK, weather={"temperature": column("temperature")}, customers={"home": kind})
    assert sorted(found.buildings) == [f"home {name}" for name in numbers]
    assert found.buildings["home 42"].metered_kw == approx(4 * HOME_KW[IN_WEEK])
    assert [tank.building for tank in found.hot_water_tanks.values()] == list(found.hot_water_tanks)
    [about_units] = [str(one.message) for one in caught if "MW" in str(one.message)]
    assert about_units.endswith("The like holds for 3 more under buildings.")


def test_the_weather_in_a_wide_table_is_no_customer(column):
    found = case(WEEK, customers={"c": {"columns_of": column("")["file"]}})
    assert list(found.meters) == [f"c {name}" for name in list(COLUMNS)[1:]]
