import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import SHARED, case, hours, lossless, needs_shared

import neighbourhood as nb


def car(**keys):
    return {"cars": lossless(40, start_level=0.5, charge_kw=5, away="09:00-17:00", driving_kw=1) | keys}


PRICE = {"by_hour": [1] * 4 + [2] * 13 + [4] * 7}


def test_smart_charging_takes_the_night_and_uncontrolled_the_evening():
    assert nb.solve(case(24, PRICE, vehicles=car(count=2))).cost == approx(2 * 8)
    reference = nb.solve(case(24, PRICE, vehicles=car()), reference=True)
    assert reference.schedule["import_kw"].to_numpy() == approx([0] * 17 + [5, 3] + [0] * 5)


def test_vehicle_to_grid_sells_in_the_evening():
    """It fills 20 kWh at 1, drives 8, and sells the other 12 at 4."""
    assert nb.solve(case(24, PRICE, vehicles=car(discharge_kw=5))).cost == approx(20 - 48)


def test_the_departure_level_holds_in_the_last_step_at_home():
    schedule = nb.solve(case(24, 1, vehicles=car(departure_level=0.9, away="09:30-17:00"))).schedule
    assert schedule["vehicle_level_kwh"][8].item() == approx(36)


def test_a_step_partly_away_scales_charging_and_driving():
    result = nb.solve(case(1, -1, vehicles=car(away=0.25, driving_kw=4)))
    assert (result.import_kwh, result.schedule["vehicle_level_kwh"].item()) == approx((3.75, 20 + 3.75 - 1))


def test_trips_on_workdays_only_pass_over_weekends_and_holidays():
    """From Monday 28 April 2025, with 1 May free."""
    time = hours(168, "2025-04-28", country="NO")
    trips = car(away={"workdays": "09:00-17:00", "other_days": 0})
    assert nb.solve(case(time, vehicles=trips)).import_kwh == approx(4 * 8)


def test_a_spread_keeps_the_fleets_energy_and_lowers_its_peak():
    def uncontrolled(**keys):
        return nb.solve(
            case(hours(48, step="15min", cyclic=True), vehicles=car(count=70, **keys)), reference=True
        )

    together, spread = uncontrolled(), uncontrolled(time_spread_h=2, need_spread=0.5)
    assert spread.import_kwh == approx(together.import_kwh) == approx(70 * 16)
    assert together.peak_kw == approx(350)
    assert spread.peak_kw < 175


def test_a_trip_beyond_the_battery_is_refused():
    with pytest.raises(nb.InputError, match=r"vehicles.cars: the trip from 2025-01-06 09:00 needs 48.0 kWh"):
        case(24, vehicles=car(driving_kw=6))


@needs_shared
def test_the_uncontrolled_peak_is_that_of_a_measured_fleet():
    """The comparison in docs/how-to/appliances.md: an average workday of a housing cooperative in Trondheim."""
    sessions = pd.read_csv(SHARED / "data/measured/trondheim_charging_reports.csv", sep=";", decimal=",")
    sessions = sessions.assign(start=pd.to_datetime(sessions["Start_plugin"], dayfirst=True)).dropna(
        subset="El_kWh"
    )
    sessions = sessions[sessions["start"].between("2019-11-01", "2020-02-01")]
    users = sessions.groupby(sessions["start"].dt.month)["User_ID"].nunique().mean()
    edges = np.arange(92 * 24 + 1)
    since = (
        edges[:, None] - ((sessions["start"] - pd.Timestamp("2019-11-01")) / pd.Timedelta("1h")).to_numpy()
    )
    by_day = (
        np.diff(np.clip(3.6 * since, 0, sessions["El_kWh"].to_numpy()).sum(axis=1)).reshape(-1, 24) / users
    )
    workday = by_day[pd.date_range("2019-11-01", periods=92).day_of_week < 5]

    trips = {"away": "08:00-18:00", "driving_kw": workday.mean(axis=0).sum() / 10, "charge_kw": 3.6}
    spread = car(**trips, time_spread_h=3.5, need_spread=0.8, cohorts=15)
    peaks = [
        nb.solve(case(hours(72, step="15min", cyclic=True), vehicles=one), reference=True).peak_kw
        for one in (car(**trips), spread)
    ]
    assert peaks[0] == approx(3.6)
    assert workday.mean(axis=0).max() < peaks[1] < by_day.max()
