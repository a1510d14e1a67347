"""No strategy but foresight reads what is not yet known, and each gains from what is."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import case, hours, house, lossless

import neighbourhood as nb
from neighbourhood.policy.operation.strategies import STRATEGIES

pytestmark = pytest.mark.filterwarnings("ignore:uncertainty.scenarios.dear.set")

STEPS = {"peaks": 2, "steps": [{"from_kw": 3 * step, "fee": 25 * step} for step in range(5)]}
RATE = {"rate_per_kw": 8}
WITHOUT_FORESIGHT = [name for name, strategy in STRATEGIES.items() if not strategy.has_foresight]
DECISIONS = ["battery_level_kwh", "import_kw"]


def measured_case(folder, name, charge, operation, loads_change=None, prices_change=None):
    """Five days over a month's end, with a year of history. From the given times on, loads or prices are others."""
    times = pd.date_range("2024-01-01", "2025-02-05", freq="3h")
    rng = np.random.default_rng(0)
    table = pd.DataFrame(
        {"price": rng.uniform(0.2, 2, times.size), "load": rng.uniform(1, 6, times.size)}, times
    )
    table["sun"] = rng.uniform(0, 1, times.size) * times.hour.isin([9, 12])
    if loads_change:
        table.loc[loads_change:, ["load", "sun"]] *= [2.5, 0.1]
        table.loc[prices_change:, "price"] *= 30
    table.to_csv(folder / name, index_label="time")
    column = {series: {"file": str(folder / name), "column": series} for series in table}
    column["load"]["unit"] = "kW"
    column["price"]["unit"] = "NOK/kWh"
    return case(
        hours(120, "2025-01-29", "3h"),
        column["price"],
        column["load"],
        {"demand_charge": charge},
        buildings={"home": house(reference_heat_kw=1)},
        pv={"roof": {"capacity_kw": 4, "profile": column["sun"]}},
        batteries={"pack": {"capacity_kwh": 30, "seasonal": True}},
        uncertainty={"history": {"years": [2024], "scenarios": 2}},
        policy={"iterations": 3},
        operation=operation,
    )


@pytest.mark.parametrize(
    ("prices", "loads", "charge", "loads_change", "prices_change", "decided_steps"),
    [
        ("today", "today", STEPS, "2025-01-31", "2025-01-31", 16),
        ("today", "now", RATE, "2025-01-30 09:00", "2025-01-31", 11),
        ("day_ahead", "today", RATE, "2025-01-31", "2025-01-31", 13),
        ("day_ahead", "now", STEPS, "2025-01-30 21:00", "2025-02-01", 15),
    ],
)
def test_what_is_not_yet_known_changes_no_decision(
    tmp_path, prices, loads, charge, loads_change, prices_change, decided_steps
):
    """The policies are trained apart, so training must not look at the real year either."""
    operation = {"prices": prices, "loads": loads}
    schedules = []
    for changes in ((), (loads_change, prices_change)):
        real = measured_case(tmp_path, f"{len(changes)}.csv", charge, operation, *changes)
        results = nb.compare(nb.train(real), real=real, strategies=[*WITHOUT_FORESIGHT, "foresight"]).results
        schedules.append({name: result.schedule[DECISIONS] for name, result in results.items()})
    usual, changed = schedules
    early = {
        name: abs(changed[name] - usual[name]).isel(time=slice(decided_steps)).to_array().max()
        for name in usual
    }
    assert [name for name, difference in early.items() if difference > 1e-5] == ["foresight"]


def test_a_later_surprise_does_not_make_a_certain_case_wary():
    rng = np.random.default_rng(3)
    load = rng.uniform(1, 5, 32)
    keys = {"grid": {"demand_charge": STEPS}, "batteries": {"pack": {"capacity_kwh": 30}}}
    usual = case(hours(96, step="3h"), rng.uniform(0.2, 2, 32), load, **keys)
    surprised = nb.load_case(usual, {"buildings.load.electricity_kw": np.append(load[:24], [9] * 8)})
    policy = nb.train(usual)
    first, second = (
        nb.replay(policy, real).results["policy"].schedule["import_kw"] for real in (usual, surprised)
    )
    assert second[:24].to_numpy() == approx(first[:24].to_numpy(), abs=1e-5)


def dear_second_day(**operation):
    """1 kW for two days, at 1 and then at 1 or 9. The battery holds a day's load, and gives back 40 % of it."""
    dear = {"probability": 0.1, "set": {"grid.price": [1] * 4 + [9] * 4}}
    return case(
        hours(48, step="6h"),
        1,
        1,
        {"export_limit_kw": 0},
        batteries={"pack": lossless(24, charge_efficiency=0.4)},
        uncertainty={"scenarios": {"cheap": {"probability": 0.9}, "dear": dear}},
        operation=operation,
    )


@pytest.mark.parametrize(("prices", "cost"), [("today", 24 + 9 * 24), ("day_ahead", 24 + 24 / 0.4)])
@pytest.mark.parametrize("strategy", ["rolling", "mpc", "policy"])
def test_tomorrows_prices_fill_the_battery_in_the_evening(prices, cost, strategy):
    """Storing costs 2.5 for each kWh. That is more than the expected 1.8, and less than 9."""
    subject = dear_second_day(prices=prices)
    real = nb.load_case(subject, {"grid.price": [1] * 4 + [9] * 4})
    assert nb.compare(nb.train(subject), real=real, strategies=[strategy]).table["cost"].item() == approx(
        cost
    )


def test_sampled_years_have_the_same_knowledge():
    study = nb.simulate(nb.train(dear_second_day(prices="day_ahead")), 40)
    is_dear = study.data["scenario"][:, 1].to_numpy() == 1
    assert study.data["cost"].to_numpy() == approx(np.where(is_dear, 84, 48))
    assert study.summary["expected_cost"] == approx(study.data["cost"].mean().item())
    assert study.summary["sampled_saving"]["cost"] == approx(is_dear[:10].mean() * (240 - 84))
    assert is_dear.any()


def test_an_own_forecast_takes_the_place_of_the_built_in_one():
    forecast = {"days_ahead": 1, "set": {"grid.price": [1] * 4 + [3] * 4}}
    subject = dear_second_day(prices="today", forecasts=[forecast])
    assert nb.replay(nb.train(subject), subject).summary["cost"] == approx(84)  # the warning was false


def test_operate_takes_a_forecast_for_the_next_days_too():
    policy = nb.train(dear_second_day())
    warned = nb.operate(policy, "2025-01-06", forecast={"grid.price": [1] * 4 + [9] * 4}, ahead=1)
    assert warned.summary["state"] == approx({"batteries.pack.level_kwh": 24})
    assert nb.operate(policy, "2025-01-06").summary["state"] == approx({"batteries.pack.level_kwh": 0})
    with pytest.raises(nb.InputError, match="ahead is 1"):
        nb.operate(policy, "2025-01-06", ahead=1)


def test_operating_day_by_day_is_the_replay(tmp_path):
    real = measured_case(tmp_path, "year.csv", RATE, {"prices": "day_ahead", "loads": "today"})
    policy = nb.train(real)
    first = nb.operate(policy, "2025-01-29")
    second = nb.operate(policy, "2025-01-30", first.summary)
    replayed = nb.replay(policy, real).results["policy"].schedule["import_kw"][:16].to_numpy()
    assert [*first.table["import_kw"], *second.table["import_kw"]] == approx(replayed, abs=1e-4)


def test_a_forecast_file_with_a_gap_is_refused(tmp_path):
    times = pd.date_range("2025-01-06", periods=48, freq="1h").delete(slice(20, 40))
    pd.Series(1.0, times, name="price").to_csv(tmp_path / "forecast.csv", index_label="time")
    forecast = {"set": {"grid.price": {"file": str(tmp_path / "forecast.csv"), "column": "price"}}}
    with pytest.raises(nb.InputError, match=r"(?s)operation\.forecasts\.0\.set.*forecast\.csv.*2025-01-06"):
        dear_second_day(forecasts=[forecast])


@pytest.mark.parametrize(
    ("higher_fee", "cost"), [(160, 10 + 3 * (24 + 5 * 24)), (150, 150 + 3 * (36 + 5 * 12))]
)
def test_the_policy_chooses_the_step_that_pays(higher_fee, cost):
    """2 kW for three days, at 1 by night and 5 by day. A step up lets 12 kWh move on each, which saves 48."""
    steps = [{"from_kw": 0, "fee": 10}, {"from_kw": 2.001, "fee": higher_fee}, {"from_kw": 50, "fee": 9999}]
    subject = case(
        hours(72, step="12h"),
        [1, 5] * 3,
        2,
        {"demand_charge": {"steps": steps}, "export_limit_kw": 0},
        batteries={"pack": lossless(12)},
    )
    policy = nb.train(subject)
    assert nb.replay(policy, subject).summary["cost"] == approx(cost, abs=0.2)
    assert nb.simulate(policy).summary["expected_cost"] == approx(cost, abs=0.2)


def test_each_strategy_keeps_a_share_of_the_saving():
    subject = dear_second_day(prices="day_ahead")
    study = nb.compare(nb.train(subject), real=nb.load_case(subject, {"grid.price": [1] * 4 + [9] * 4}))
    assert study.table.loc["foresight", "saving"] == approx(240 - 84)
    kept = study.table["kept_share"]
    assert kept[["reference", "ignore-peak", "mpc", "policy"]].tolist() == approx([0, 0, 1, 1], abs=1e-6)
    assert "The policy keeps 100 % of the saving that perfect foresight makes." in study.findings


def test_predictive_control_carries_a_seasonal_store_over_the_months():
    """January's energy costs 1 and March's 5. February, at 2, is the month to hold on to what is stored."""
    prices = {"by_month": [1, 2, 5] + [1] * 9}
    store = lossless(31 * 24, seasonal=True)
    subject = case(
        hours(90 * 24, "2025-01-01", "1d"), prices, 1, {"export_limit_kw": 0}, batteries={"pack": store}
    )
    table = nb.compare(nb.train(subject), strategies=["mpc"]).table
    assert table["cost"].item() == approx(24 * (2 * 31 + 2 * 28))
