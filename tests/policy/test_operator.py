"""The operator under its default knowledge: what it may know, how it hedges, and many meters."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import case, hours, house, lossless

import neighbourhood as nb
from neighbourhood.case.meter_parts import meter_parts
from neighbourhood.case.unknowns import unknown_series
from neighbourhood.policy.operation.strategies import FORESIGHT, MPC, OPERATOR
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import running

STEPS = {"peaks": 2, "steps": [{"from_kw": 3 * step, "fee": 25 * step} for step in range(6)]}


def measured(values, start="2025-01-06", step="1h"):
    """A series that the operator does not know in advance."""
    return pd.Series(np.array(values, float), pd.date_range(start, periods=len(values), freq=step, tz="UTC"))


def operated(subject, strategy=OPERATOR):
    with running() as runner:
        return runner.run_one(Job(subject, strategy, keeps=True)).result


def test_only_measured_series_and_draws_are_unknown():
    keys = {
        "weather": {"temperature": 0, "irradiance": 0},
        "buildings": {"homes": {"archetype": "house"}},
    }
    assert not unknown_series(case(2, [1, 2], [3, 4], **keys))
    assert OPERATOR.for_case(case(2, [1, 2], [3, 4], **keys)) == FORESIGHT
    assert unknown_series(case(2, measured([1, 2]), [3, 4], **keys)) == {"grid.price", "grid.export_price"}
    assert "charging.cars.reference_kw" in unknown_series(case(2, charging={"cars": {"count": 2}}))

    keys["weather"]["temperature"] = measured([0, 5])
    unknown = unknown_series(case(2, [1, 2], [3, 4], **keys))
    assert "buildings.homes.reference_heat_kw" in unknown
    assert "buildings.load.electricity_kw" not in unknown


@pytest.mark.parametrize("charge", [{"rate_per_kw": 8}, STEPS])
@pytest.mark.parametrize("strategy", ["policy", "mpc", "rolling", "minimise-peak"])
def test_nothing_peeks_without_history(charge, strategy):
    """From the 21st step on, the loads come in another order, and so do the prices from the next day but one."""
    rng = np.random.default_rng(0)
    columns = rng.uniform([0.2, 1, 0, 1], [2, 6, 1, 3], (40, 4))
    reordered = columns.copy()
    reordered[20:, 1:] = columns[:19:-1, 1:]
    reordered[24:, 0] = columns[:23:-1, 0]
    levels = []
    for table in (columns, reordered):
        price, load, sun, heat = (measured(column, step="3h") for column in table.T)
        real = case(
            hours(120, step="3h"),
            price,
            load,
            {"demand_charge": charge},
            buildings={"home": house(reference_heat_kw=heat)},
            pv={"roof": {"capacity_kw": 4, "profile": sun}},
            batteries={"pack": {"capacity_kwh": 30}},
            policy={"iterations": 1},
        )
        result = nb.compare(nb.train(real), real=real, strategies=[strategy]).results[strategy]
        levels.append(result.schedule["battery_level_kwh"].to_numpy().ravel())
    assert levels[0][:20] == approx(levels[1][:20], abs=1e-5)
    assert levels[0][20:] != approx(levels[1][20:], abs=0.1)


def test_a_day_that_repeats_is_soon_as_good_as_known():
    """The battery shaves 14 kW to 10 + 8 / 24. The first day cannot be foreseen, and lies in another month."""
    day = [10] * 17 + [14] * 2 + [10] * 5
    subject = case(
        hours(24 * 9, "2025-01-27"),
        load=measured(day * 9, "2025-01-27"),
        grid={"demand_charge": {"rate_per_kw": 100}},
        batteries={"pack": lossless(40, start_level=0.5)},
    )
    cut_kw = 14 - operated(subject).monthly["peak_kw"].iloc[-1]
    assert 0.9 <= cut_kw / (4 - 8 / 24) <= 1 + 1e-6


def test_a_plan_on_one_forecast_loses_the_peak_that_the_hedge_keeps(monkeypatch):
    """Trading on the evening's price empties the battery just before the hours that are sometimes high."""
    rng = np.random.default_rng(1)
    load = np.full((21, 24), 10.0)
    load[:, 19:22] += rng.uniform(0, 4, (21, 1))
    subject = case(
        hours(21 * 24, "2025-01-18"),
        {"by_hour": [1] * 17 + [1.2] * 2 + [1.1] * 5},
        measured(load.ravel(), "2025-01-18"),
        {"demand_charge": {"rate_per_kw": 100}},
        batteries={"pack": lossless(12, start_level=0.5)},
    )
    hedged_kw = operated(subject).monthly["peak_kw"].iloc[-1]
    monkeypatch.setattr("neighbourhood.policy.operation.lookahead.LookingAhead.hedges", False)
    assert hedged_kw < operated(subject).monthly["peak_kw"].iloc[-1] - 0.2


def test_no_peak_is_made_for_a_small_gain_because_a_forecast_says_that_it_will_come():
    """Fridays have had 30 kW, but none comes in February. Only the last day's refill may raise its peak."""
    load = np.full((25, 24), 10.0)
    load[[4, 11, 18]] = 30
    subject = case(
        hours(25 * 24, "2025-01-13"),
        {"by_hour": [1] * 4 + [1.02] * 20},
        measured(load.ravel(), "2025-01-13"),
        {"demand_charge": {"rate_per_kw": 100}},
        batteries={"pack": lossless(12, start_level=1)},
        operation={"loads": "today"},
    )
    assert operated(subject).monthly["peak_kw"].iloc[-1] <= 10 + 12 / 24 + 1e-3


@pytest.mark.parametrize(("chance", "costs"), [(0.7, [2 + 10 * 1, 2 + 1 + 10 * 1]), (0.1, [0, 2 + 10 * 2])])
def test_a_spike_that_no_earlier_step_shows_is_hedged_by_its_chance(chance, costs):
    """2 kWh may be needed in the second hour. Storing one costs 2, and a kW of peak 10.

    Charging 1 kW first halves the peak of the spike, which saves 9 if it comes. If it does not, it costs 12.
    """
    spike = {"probability": chance, "set": {"buildings.load.electricity_kw": [0, 2]}}
    subject = case(
        2,
        [2, 1],
        [0, 0],
        {"demand_charge": {"rate_per_kw": 10}, "export_limit_kw": 0},
        batteries={"pack": lossless(2)},
        uncertainty={"scenarios": {"calm": {"probability": 1 - chance}, "spike": spike}},
    )
    years = nb.simulate(nb.train(subject), 30).data
    assert years["cost"].to_numpy() == approx(np.array(costs)[years["scenario"][:, 0]])
    assert set(years["scenario"].to_numpy().ravel()) == {0, 1}


def test_changing_the_numbers_in_the_solver_equals_posing_each_step_anew(monkeypatch):
    """The heat pump's COP is a weight in the matrix, and the oil's price a cost."""
    rng = np.random.default_rng(2)
    price, load, cop, oil, sun = (
        measured(column, step="3h") for column in rng.uniform([0.2, 1, 1, 0.1, 0], [2, 6, 4, 1, 1], (32, 5)).T
    )
    subject = case(
        hours(96, step="3h"),
        price,
        load,
        {"demand_charge": {"rate_per_kw": 8}, "import_fee": 0.2},
        buildings={"home": house(supply="network")},
        heat_sources={"pump": {"capacity_kw": 3, "cop": cop}, "oil": {"capacity_kw": 9, "price": oil}},
        pv={"roof": {"capacity_kw": 4, "profile": sun}},
        batteries={"pack": {"capacity_kwh": 30}},
    )
    quick = operated(subject)
    monkeypatch.setattr("neighbourhood.policy.operation.outlook.differ_only_in_numbers", lambda *_: False)
    assert quick.cost == approx(operated(subject).cost, rel=1e-5)


def test_a_car_is_known_from_plugging_in_and_no_sooner(tmp_path):
    """A can wait for the cheap last hour, where B then needs all of the limit. Foresight charges A earlier."""
    log = tmp_path / "cars.csv"
    log.write_text(
        "start,end,kWh,car\n2025-01-06 00:00,2025-01-06 03:00,7.2,A\n2025-01-06 02:00,2025-01-06 03:00,7.2,B\n"
    )
    cars = {"log": {"file": str(log), "column": "kWh", "car_column": "car"}}
    subject = case(3, [3, 2, 1], grid={"import_limit_kw": 7.2}, charging={"cars": cars})
    assert nb.solve(subject).cost == approx(7.2 * 3)
    result = operated(subject)
    assert result.schedule["import_kw"].to_numpy() == approx([0, 0, 14.4], abs=1e-5)
    assert [breach["limit"] for breach in result.breaches] == ["grid.import_limit_kw"]


def test_every_drawn_car_gets_its_energy():
    subject = case(
        hours(24 * 5),
        {"by_hour": [1] * 6 + [2] * 18},
        grid={"demand_charge": {"rate_per_kw": 5}},
        charging={"cars": {"count": 6}},
    )
    study = nb.run(subject)
    assert not study.results["mpc"].breaches
    assert study.results["mpc"].import_kwh == approx(study.results["reference"].import_kwh)
    assert 0 < study.summary["saving"]["cost"] <= study.summary["foresight_saving"] + 1e-6


def test_a_trip_from_a_file_is_known_once_the_vehicle_is_home():
    away = measured([0, 0, 1, 0, 0, 1])
    car = lossless(10, charge_kw=10, away=away, driving_kw=measured([0, 0, 4, 0, 0, 6]))
    del car["kw_per_kwh"]
    result = operated(case(6, [2, 1, 9, 3, 5, 9], vehicles={"car": car}))
    assert result.schedule["import_kw"].to_numpy() == approx([0, 4, 0, 6, 0, 0], abs=1e-5)


def test_the_policy_follows_prices_that_leave_its_range():
    """Trained at 1 and then 2, it would sell the store in January at 5, and refill it for the end at 10."""
    time = hours(59 * 24, "2025-01-01", "1d")
    prices = {"by_month": [1, 2] + [1] * 10}
    subject = case(
        time,
        prices,
        10,
        batteries={"pack": lossless(1000, seasonal=True, start_level=1, kw_per_kwh=0.002)},
        uncertainty={"spread": {"grid.price.scale": 0.05}},
    )
    real = nb.load_case(subject, {"grid.price": {**prices, "scale": 5}})
    table = nb.compare(nb.train(subject), real=real, strategies=["policy", "mpc"]).table
    assert table.loc["policy", "cost"] <= 1.005 * table.loc["mpc", "cost"]


def street(count, limit_kw=None, only=None):
    rng = np.random.default_rng(3)
    loads = rng.uniform(1, 5, (count, 24))
    names = [f"m{index}" for index in range(count) if only in (None, index)]
    return case(
        hours(72, step="3h"),
        {"by_hour": [0.2] * 3 + [1] * 21},
        grid={"demand_charge": STEPS, "import_fee": 0.1, "import_limit_kw": limit_kw},
        meters={name: {} for name in names},
        buildings={
            name: {"meter": name, "electricity_kw": measured(loads[int(name[1:])], step="3h")}
            for name in names
        },
        batteries={name: {"meter": name, "capacity_kwh": 20} for name in names},
    )


def test_many_meters_on_their_own_bills_do_as_each_would_alone():
    together = operated(street(5))
    assert together.cost == approx(sum(operated(street(5, only=index)).cost for index in range(5)))
    assert together.cost < nb.solve(street(5), reference=True).cost


def test_many_meters_are_coordinated_within_their_limit():
    subject = street(5, limit_kw=24)
    assert operated(subject, MPC.on_own_bills()).peak_kw > 25
    coordinated = operated(subject)
    assert coordinated.peak_kw == approx(24)
    assert not coordinated.breaches


@pytest.fixture
def in_groups_of_two(monkeypatch):
    def switch():
        monkeypatch.setattr("neighbourhood.policy.operation.meter_by_meter._MOST_FOLLOWED_TOGETHER", 0)
        monkeypatch.setattr("neighbourhood.lp.live_groups._PARTS_IN_A_GROUP", 2)

    return switch


@pytest.mark.parametrize(("limit_kw", "tolerance"), [(1000, 1e-5), (24, 0.02)])
def test_meters_that_are_followed_in_groups_do_as_well_as_together(limit_kw, tolerance, in_groups_of_two):
    together = operated(street(6, limit_kw))
    in_groups_of_two()
    in_groups = operated(street(6, limit_kw))
    assert in_groups.cost == approx(together.cost, rel=tolerance)
    assert in_groups.schedule["import_kw"].max() <= limit_kw + 1e-5


@pytest.mark.parametrize("has_feeder", [False, True])
def test_one_group_s_battery_keeps_the_limit_for_all(has_feeder, in_groups_of_two):
    """Six homes draw 3 kW each in the third step, 6 kW above the limit. Only one of them has a battery."""
    names = [f"m{index}" for index in range(6)]
    lines = {"cable": {"from": "source", "to": "end", "r_ohm": 1e-6, "x_ohm": 1e-6, "limit_kva": 12}}
    subject = case(
        4,
        measured([1, 1, 1, 1]),
        grid={} if has_feeder else {"import_limit_kw": 12},
        meters={name: {"node": "end"} if has_feeder else {} for name in names},
        buildings={name: {"meter": name, "electricity_kw": [1, 1, 3, 1]} for name in names},
        batteries={"pack": {"meter": "m0", **lossless(10)}},
        **({"network": {"source": "source", "lines": lines}} if has_feeder else {}),
    )
    in_groups_of_two()
    assert operated(subject).schedule["import_kw"].max() == approx(12, abs=1e-3)


def test_no_limit_is_broken_now_to_avoid_a_breach_that_is_only_forecast():
    """The car needs 96 kWh, and there is room for 8 × 12.5. The cautious forecast says that there is not."""
    car = {"capacity_kwh": 120, "charge_kw": 50, "charge_efficiency": 1, "start_level": 0, "end_level": 0.8}
    subject = case(
        8, [1, 1, 3, 3, 1, 1, 2, 2], measured([63] * 8), {"import_limit_kw": 75.5}, vehicles={"car": car}
    )
    result = operated(subject)
    assert result.schedule["import_kw"].max() <= 75.5 + 1e-6
    assert result.schedule["import_kw"].sum() == approx(8 * 63 + 96)


def test_a_heat_network_joins_meters():
    subject = case(
        2,
        meters={name: {} for name in "abc"},
        buildings={"flats": house(supply="network", meter="a"), "shop": {"electricity_kw": 1, "meter": "b"}},
        heat_sources={"pump": {"capacity_kw": 5, "cop": 3, "meter": "c"}},
    )
    assert [part.meters for part in meter_parts(subject)] == [["a", "c"], ["b"]]


def test_on_their_own_bills_cars_take_the_earliest_cheap_hour():
    car = {"capacity_kwh": 7, "charge_kw": 7, "charge_efficiency": 1, "start_level": 0, "end_level": 1}
    subject = case(4, measured([2, 1, 1, 1]), vehicles={"car": car})
    assert operated(subject, OPERATOR.on_own_bills()).schedule["import_kw"].to_numpy() == approx([0, 7, 0, 0])


def test_a_case_without_any_state_is_operated():
    assert operated(case(48, 2, measured([1, 3] * 24))).cost == approx(2 * 4 * 24)


def test_no_step_is_lost_for_the_next_month_s_sake():
    """4 kW fits under the step at 5 kW in both months, also while the battery is filled for what may come."""
    steps = [
        {"from_kw": 0, "fee": 10},
        {"from_kw": 2, "fee": 20},
        {"from_kw": 5, "fee": 100},
        {"from_kw": 10, "fee": 110},
    ]
    subject = case(
        hours(96, "2025-01-30"),
        load=measured([4] * 96, "2025-01-30"),
        grid={"demand_charge": {"steps": steps}},
        batteries={"pack": lossless(60)},
    )
    assert operated(subject).costs["demand_charge"] == approx(40)


def test_a_hard_target_is_kept_whatever_a_store_could_earn():
    """Each kWh that the battery loses would earn 17. The target leaves it half a kWh to lose."""
    subject = case(
        48,
        measured([1, 3] * 24),
        5,
        batteries={"pack": {"capacity_kwh": 10}},
        targets={"net_import_kwh": {"limit": 240.5}},
    )
    result = operated(subject)
    assert not result.breaches
    assert nb.solve(subject).cost - 1e-6 <= result.cost <= 480


def test_district_heat_pays_its_own_peak():
    subject = case(
        48,
        buildings={"flats": {"supply": "network", "fixed_heat_kw": measured([5, 6] * 24)}},
        heat_sources={"district": {"capacity_kw": 9, "price": 1, "demand_charge": {"rate_per_kw": 5}}},
    )
    assert operated(subject).cost == approx(264 + 5 * 6)


def test_cars_that_are_known_keep_a_limit_over_midnight(tmp_path):
    """The later car needs 14 kWh by 02:15, so it cannot wait for midnight's price with all of them."""
    log = tmp_path / "cars.csv"
    log.write_text(
        "start,end,kWh\n2025-01-06 17:00,2025-01-07 07:00,20\n2025-01-06 22:30,2025-01-07 02:15,14\n"
    )
    prices = {"by_hour": [1] * 6 + [2] * 18}
    result = operated(
        case(48, prices, grid={"import_limit_kw": 6}, charging={"cars": {"log": {"file": str(log)}}})
    )
    assert (result.cost, result.peak_kw) == approx((34.2, 6))


def test_run_takes_predictive_control_for_many_meters_under_uncertainty():
    study = nb.run(nb.load_case(street(5), {"uncertainty.spread": {"grid.price.scale": 0.1}}))
    assert list(study.results) == ["reference", "mpc", "foresight"]


def test_boreholes_start_a_replay_as_they_started_the_training():
    subject = case(
        48,
        weather={"temperature": 0},
        buildings={"flats": {"supply": "network", "fixed_heat_kw": 5}},
        heat_sources={"pump": {"capacity_kw": 8, "heat_pump": {}, "boreholes": "field"}},
        boreholes={"field": {"count": 3}},
    )
    policy = nb.train(subject)
    colder = nb.load_case(subject, {"buildings.flats.fixed_heat_kw": 5.5})
    assert nb.replay(policy, colder).summary["cost"] == approx(1.1 * nb.solve(subject).cost, rel=0.05)
