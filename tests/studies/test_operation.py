import pytest
from pytest import approx
from support import case, hours, peak_problem, small_tree

import neighbourhood as nb

LEVEL = "batteries.pack.level_kwh"


@pytest.fixture(scope="module")
def policy():
    return nb.train(peak_problem())


def test_day_by_day_operation_is_the_replay():
    policy = nb.train(small_tree(grid={"demand_charge": {"rate_per_kw": 20, "peaks": 2}}))
    state, imported = None, []
    for date in ("2025-01-29", "2025-01-30", "2025-01-31", "2025-02-01"):
        state = nb.operate(policy, date, state).summary
        imported += state["schedule"]["import_kw"]
    assert {"top_2_peaks_kw", "buildings.homes.slow_mode_k"} <= state["state"].keys()
    assert imported == approx(
        list(nb.replay(policy, policy.case).results["policy"].schedule["import_kw"].to_numpy()), abs=1e-5
    )


def test_a_forecast_and_a_measured_state_give_the_schedule_and_its_prices(policy):
    """24 stored kWh flatten (7, 4) kW to (5, 4). In the first half a kWh costs 1, and 120 / 12 for the peak."""
    study = nb.operate(
        policy, "2025-01-07", {"peak_kw": 2, LEVEL: 24}, {"buildings.load.electricity_kw": [7, 4]}
    )
    assert study.table["import_kw"].to_numpy() == approx([5, 4])
    assert study.table["shadow_price_per_kwh"].to_numpy() == approx([11, 1])
    assert study.summary["shadow_prices"] == approx({LEVEL: -11, "peak_kw": 0}, abs=1e-4)
    assert (study.summary["scenario"], study.summary["energy_cost"]) == ("high", approx(108))


def test_the_peak_that_is_handed_on_is_the_one_that_was_reached(policy):
    summary = nb.operate(policy, "2025-01-06").summary
    assert summary["state"]["peak_kw"] == approx(max(summary["schedule"]["import_kw"]))


@pytest.mark.parametrize(
    ("date", "state", "forecast", "message"),
    [
        ("2025-01-07", {"peak_kw": 2, LEVEL: 30}, None, "must be from 0 to 24 kWh"),
        ("2025-01-07", {"peak_kw": -1, LEVEL: 3}, None, "must be at least 0 kW"),
        ("2025-01-07", {"peak_kw": "high", LEVEL: 3}, None, "Give a number"),
        ("2025-01-07", {LEVEL: 3}, None, r"lacks peak_kw \(kW\)"),
        ("2025-01-07", {"peak": 2}, None, "Did you mean peak_kw"),
        (
            "2025-01-07",
            {"state": {}, "next_date": "2025-01-06"},
            None,
            "is for 2025-01-06, not for 2025-01-07",
        ),
        ("2025-02-07", None, None, "outside the case's horizon"),
        ("7.1.2025", None, None, "not a date"),
        ("2025-01-06", None, {"grid.prize": 1}, "Did you mean grid.price"),
        ("2025-01-06", None, {"grid.price": [1, 2, 3]}, "needs a list of 2"),
    ],
)
def test_bad_input_is_named(policy, date, state, forecast, message):
    with pytest.raises(nb.InputError, match=message):
        nb.operate(policy, date, state, forecast)


def test_a_measurement_corrects_yesterdays_state(policy):
    yesterday = nb.operate(policy, "2025-01-06").summary
    study = nb.operate(policy, "2025-01-07", yesterday, measured={LEVEL: 10})
    assert study.tables["States"].loc[LEVEL, "start"] == 10


def test_daily_peaks_give_the_sums_of_the_highest():
    grid = {"demand_charge": {"rate_per_kw": 10, "peaks": 2}}
    policy = nb.train(case(hours(96, step="12h"), load=1, grid=grid))
    study = nb.operate(policy, "2025-01-09", {"daily_peaks_kw": [5, 2, 7]})
    assert study.tables["States"]["start"].to_dict() == {"peak_kw": 7, "top_2_peaks_kw": 12}


def test_a_measured_peak_leaves_no_wrong_sum_of_three():
    grid = {"demand_charge": {"rate_per_kw": 10, "peaks": 3}}
    policy = nb.train(case(hours(96, step="12h"), load=10, grid=grid))
    first = nb.operate(policy, "2025-01-06", measured={"peak_kw": 40}).summary
    assert list(first["state"].values()) == approx([40, 50, 50])
    planned = nb.operate(policy, "2025-01-06").summary
    second = nb.operate(policy, "2025-01-07", planned, measured={"peak_kw": 40}).summary
    assert list(second["state"].values()) == approx([40, 50, 50])
    with pytest.raises(nb.InputError, match="daily_peaks_kw"):
        nb.operate(policy, "2025-01-08", second, measured={"peak_kw": 45})
    with pytest.raises(nb.InputError, match="No daily peaks give"):
        nb.operate(policy, "2025-01-08", {"peak_kw": 40, "top_2_peaks_kw": 20, "top_3_peaks_kw": 30})


def test_a_later_day_is_refused_without_the_level_of_its_battery():
    """The battery may be full after the first day, so its level at the horizon's start says nothing."""
    policy = nb.train(case(hours(48, step="12h"), [2, 1, 2, 1], 10, batteries={"b": {"capacity_kwh": 100}}))
    with pytest.raises(nb.InputError, match=r"lacks batteries\.b.*Give what was measured"):
        nb.operate(policy, "2025-01-07")
