"""Cars that plug in as measured ones do: drawn from habits, or read from a log."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import SHARED, case, hours, needs_shared

import neighbourhood as nb
from buildings.charging import Habits, Sessions, home_habits
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.policy.operation.rules import DayByDay
from neighbourhood.policy.stage_problem import StageProblem, stage_solver
from neighbourhood.policy.staging import stages_of

HEADER = "Start,End,Energy (kWh),User"
# 8 kWh between 01:00 and 05:00, and 2 kWh between 02:00 and 04:00.
TWO_CHARGES = ["2025-01-06 01:00,2025-01-06 05:00,8,ann", "2025-01-06 02:00,2025-01-06 04:00,2,bob"]


@pytest.fixture
def log(tmp_path):
    def write(rows=TWO_CHARGES, header=HEADER, **keys):
        path = tmp_path / "charges.csv"
        path.write_text("\n".join([header, *rows]), encoding="utf-8")
        return {"file": str(path), "column": header.split(",")[2], "car_column": "User", **keys}

    return write


def weekdays(dates):
    return dates.day_of_week < 5


def drawn(habits, cars, days, seed=0):
    """The sessions, and the edges of the hours since 1970."""
    edges = pd.date_range("2025-01-06", periods=24 * days + 1, freq="h", tz="UTC")
    return habits.draw(cars, edges[0], edges[-1], weekdays, (seed,)), edges.as_unit("s").asi8 / 3600


def test_a_log_is_replayed_and_each_charge_moves_within_its_stay(log):
    street = case(6, price=[0, 5, 4, 3, 1, 0], charging={"cars": {"log": log(), "charge_kw": 4}})
    reference, flexible = (
        nb.solve(street, reference=choice).schedule["charging_electricity_kw"].values.ravel()
        for choice in (True, False)
    )
    assert street.charging["cars"].count == 2
    assert reference == approx([0, 4, 6, 0, 0, 0])
    assert flexible == approx([0, 0, 0, 6, 4, 0], abs=1e-6)


def test_a_charge_that_is_too_short_for_its_energy_keeps_the_energy(log):
    with pytest.warns(nb.CaseWarning, match="50% of the charges took more energy than 1.6 kW"):
        street = case(6, charging={"cars": {"log": log(), "charge_kw": 1.6}})
    assert nb.solve(street).import_kwh == approx(10)


@pytest.mark.parametrize(
    ("row", "warning", "total_kwh"),
    [
        (TWO_CHARGES[0], "that repeat another, left out: 1", 10),
        ("2025-01-06 03:00,2025-01-06 04:00,,bob", "without an energy, left out: 1", 10),
        ("2025-01-06 03:00,2025-01-06 04:00,1,", "without a car", 11),
        ("2025-01-06 03:00,,1,cay", "without a valid end", 11),
    ],
)
def test_a_faulty_charge_is_named(log, row, warning, total_kwh):
    with pytest.warns(nb.CaseWarning, match=f"charges.csv: charges {warning}.*row 4"):
        cars = case(6, charging={"cars": {"log": log([*TWO_CHARGES, row])}}).charging["cars"]
    assert cars.count * cars.reference_kw.sum() == approx(total_kwh)


def test_what_cannot_be_used_is_refused(log):
    def refused(message, time=6, **keys):
        with pytest.raises(nb.InputError, match=message):
            case(time, charging={"cars": keys})

    refused("needs count")
    refused("do not cover the horizon", time=hours(6, "2025-03-01"), log=log())
    refused("too few to show habits", count=5, log=log())
    refused("takes log.car_column", count=5, log=log(car_column=None))
    refused("is a power", log=log(header="Start,End,Power (kW),User"))
    refused("row 2 has a negative energy", log=log([TWO_CHARGES[0].replace(",8,", ",-8,"), TWO_CHARGES[1]]))


def test_a_fleet_is_drawn_with_the_habits_of_a_log(log):
    """Two cars take 6 kWh from 09:00 to 15:00 on weekdays, as at a workplace."""
    days = pd.bdate_range("2024-09-02", periods=30)
    rows = [f"{day:%F} 09:10,{day:%F} 15:00,6,{user}" for day in days for user in ("ann", "bob")]
    cars = case(168, charging={"cars": {"count": 40, "log": log(rows)}}).charging["cars"]
    by_day = cars.reference_kw.reshape(7, 24)
    assert by_day.sum(axis=1) == approx([6, 6, 6, 6, 6, 0, 0])
    assert by_day[:, 9:11].sum() == approx(30)


def test_fitting_drawn_sessions_gives_the_habits_back():
    sessions, edges_h = drawn(home_habits(), 200, 56)
    again, _ = drawn(Habits.fit(sessions, "UTC", weekdays), 200, 56, seed=1)
    first, second = (one.envelope(edges_h, 7.2).reference_kw.reshape(-1, 24) for one in (sessions, again))
    assert second.mean() == approx(first.mean(), rel=0.06)
    assert np.corrcoef(first.mean(axis=0), second.mean(axis=0))[0, 1] > 0.98


def test_the_fleet_in_one_line_is_the_same_each_time_and_far_from_simultaneous():
    def load_kw(time=24 * 28, **keys):
        return case(time, charging={"cars": {"count": 70, **keys}}).charging["cars"].reference_kw

    usual = load_kw()
    assert 1 < usual.max() < 2
    assert 5 < 24 * usual.mean() < 8
    assert load_kw(charge_kw=3.6).max() < usual.max()
    assert load_kw(48) == approx(usual[:48])
    assert load_kw(hours(48, step="15min")).reshape(-1, 4).mean(axis=1) == approx(usual[:48], abs=1e-6)
    assert load_kw(48, seed=1) != approx(usual[:48])


def test_two_fleets_do_not_draw_the_same_sessions():
    fleets = case(48, charging={"east": {"count": 20}, "west": {"count": 20}}).charging
    assert fleets["east"].reference_kw != approx(fleets["west"].reference_kw)


def test_single_cars_differ_but_each_takes_the_average_energy():
    street = case(72, charging={"cars": {"count": 20}})
    fleet = street.charging["cars"]
    cars = fleet.single_units(street.site)
    assert len({car.reference_kw.argmax() for car in cars}) > 5
    assert [car.reference_kw.sum() for car in cars] == approx([fleet.reference_kw.sum()] * len(cars))


def test_a_stage_has_a_schedule_from_a_lead_that_rounding_put_above_zero(log):
    stages = stages_of(scenarios_of(case(6, charging={"cars": {"log": log()}})), "all")
    problem = StageProblem(stage_solver(), stages, DayByDay(minds_peak=True), 0, 0)
    assert problem.solve(np.array([1e-6])).value == approx(10, abs=0.1)


def test_a_stay_that_began_before_the_horizon_counts_for_its_rest():
    night = Sessions(np.array([-1.0]), np.array([3.0]), np.array([6.0]), np.array([0]))
    envelope = night.envelope(np.arange(5.0), charge_kw=4)
    assert envelope.reference_kw == approx([2, 0, 0, 0])
    assert envelope.available_kw == approx([4, 4, 4, 0])


@pytest.mark.filterwarnings("error::neighbourhood.CaseWarning")
def test_many_vehicles_that_act_alike_get_a_warning():
    cars = {"count": 71, "capacity_kwh": 60, "charge_kw": 7, "away": "08:00-17:00", "driving_kw": 1}
    with pytest.warns(nb.CaseWarning, match="all 71 vehicles come home in the same minute"):
        case(24, vehicles={"cars": cars})
    case(24, vehicles={"few": cars | {"count": 3}, "spread": cars | {"time_spread_h": 2}})


@needs_shared
@pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")
@pytest.mark.parametrize("charge_kw", [3.6, 7.2])
def test_the_shipped_habits_give_the_peak_of_their_log(charge_kw):
    """This guards the shipped parameters. docs/explanation/validation.md judges the method on unseen months."""
    november = hours(24 * 30, "2019-11-01", zone="Europe/Oslo", country="NO")
    file = str(SHARED / "data/measured/trondheim_charging_reports.csv")
    log = {"file": file, "column": "El_kWh", "car_column": "User_ID", "where": {"User_type": "Private"}}

    def fleet(**keys):
        return case(november, charging={"cars": {"charge_kw": charge_kw, **keys}}).charging["cars"]

    real = fleet(log=log)
    peaks_kw = [fleet(count=real.count, seed=seed).reference_kw.max() for seed in range(5)]
    assert np.median(peaks_kw) == approx(real.reference_kw.max(), rel=0.25)


def replayed(tmp_path, rows, price, start):
    """Rows of the hour of plugging in, that of plugging out, and the kWh, at 7.2 kW."""
    first = pd.Timestamp(start)
    times = [[first + pd.Timedelta(hours=hour) for hour in row[:2]] for row in rows]
    lines = [
        f"{begin},{end},{row[2]},car {car}"
        for car, (row, (begin, end)) in enumerate(zip(rows, times, strict=True))
    ]
    (tmp_path / "log.csv").write_text("\n".join(["start,end,kWh,car", *lines]))
    log = {"file": str(tmp_path / "log.csv"), "column": "kWh", "car_column": "car", "zone": "UTC"}
    return case(hours(len(price), start), price, charging={"cars": {"log": log}}, policy={"gap": 1e-7})


@pytest.mark.parametrize(
    ("start", "rows", "price", "cost"),
    [
        ("2025-01-06", [(0, 3, 7.2), (1, 2, 7.2)], [1, 10, 1], 11),
        ("2025-01-06", [(0, 4, 7.2), (1, 3, 7.2)], [1, 10, 8, 1], 9),
        ("2025-01-06T22:00", [(0, 4, 7.2), (1, 3, 7.2)], [1, 10, 8, 1], 9),
        ("2025-01-06T22:00", [(0, 3, 7.2), (0, 5, 7.2)], [5, 2, 9, 9, 1], 3),
    ],
    ids=["no choice", "two dear hours", "over midnight", "one before midnight and one after"],
)
def test_no_car_charges_for_another(tmp_path, start, rows, price, cost):
    subject = replayed(tmp_path, rows, price, start)
    assert (nb.solve(subject).cost, nb.train(subject).expected_cost) == approx((7.2 * cost, 7.2 * cost))
