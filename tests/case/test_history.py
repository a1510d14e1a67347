"""Scenarios from history, against the data that they were made from."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from support import SHARED, case, hours, needs_shared

import neighbourhood as nb
from neighbourhood.case.forecasts import Forecaster
from neighbourhood.case.scenarios import scenarios_of

OSLO = SHARED / "data/oslo-2019-2022.csv"


def from_files(file, years, time, **history):
    def column(name):
        return {"file": str(file), "column": name}

    keys = {
        "weather": {"temperature": column("temperature")},
        "uncertainty": {"history": {"years": years, **history}},
    }
    return case(time, column("price"), 1, **keys)


def days_in(tmp_path, first, last, **columns):
    """A file of days. Each column is a function of their dates."""
    dates = pd.date_range(first, last)
    table = pd.DataFrame({"temperature": np.sin(np.arange(dates.size)), "price": 1.0}, dates)
    table.assign(**{name: values(dates) for name, values in columns.items()}).to_csv(
        tmp_path / "days.csv", index_label="time"
    )
    return tmp_path / "days.csv"


def test_weekdays_are_in_step(tmp_path):
    file = days_in(
        tmp_path,
        "2022-01-01",
        "2025-04-01",
        temperature=lambda dates: 20.0 * (dates.day_of_week >= 5) + dates.day / 10,
    )
    subject = from_files(file, [2022, 2023], hours(28 * 24, "2025-02-03", "1d"))
    for scenario in scenarios_of(subject).cases:
        assert list(scenario.weather.temperature > 10) == ([False] * 5 + [True] * 2) * 4


def test_the_price_level_starts_from_the_present_and_ignores_the_future(tmp_path):
    def price(dates):
        return np.select(
            [dates < "2024-12-01", dates < "2025-02-03"], [1 + 0.1 * np.cos(dates.day_of_year), 4], 9
        )

    file = days_in(tmp_path, "2023-01-01", "2025-04-01", price=price)
    scenarios = scenarios_of(from_files(file, [2023], hours(28 * 24, "2025-02-03", "1d")))
    assert scenarios.expected().grid.price.mean() == approx(4, rel=0.05)


def test_a_year_that_the_files_lack_is_named(tmp_path):
    file = days_in(tmp_path, "2024-01-01", "2025-04-01")
    with pytest.raises(nb.InputError, match=r"(?s)uncertainty\.history.*days\.csv"):
        from_files(file, [2023], hours(28 * 24, "2025-02-03", "1d"))


def test_one_earlier_day_is_too_little(tmp_path):
    file = days_in(tmp_path, "2024-01-01", "2025-04-01")
    with pytest.raises(nb.InputError, match="too little to learn from"):
        from_files(file, [2024], hours(24, "2025-02-03", "1d"))


def test_history_that_holds_the_horizon_itself_gets_a_warning(tmp_path):
    file = days_in(tmp_path, "2024-01-01", "2025-04-01")
    subject = from_files(file, [2024, 2025], hours(4 * 24, "2025-02-03", "1d"))
    assert any("has seen" in finding for finding in nb.replay(nb.train(subject), subject).findings)


@pytest.fixture(scope="module")
def oslo():
    return from_files(
        OSLO,
        [2019, 2020, 2021],
        {"start": "2022-01-01", "end": "2023-01-01", "step": "6h", "zone": "Etc/GMT-1"},
    )


def weather_figures(temperatures):
    """Of daily means, [year, day]: the anomalies' spread and persistence, and each year's coldest week."""
    angle = 2 * np.pi * np.arange(temperatures.shape[1]) / 365
    seasons = np.column_stack([angle**0, np.sin(angle), np.cos(angle)])
    anomalies = temperatures - seasons @ np.linalg.lstsq(seasons, temperatures.mean(axis=0), rcond=None)[0]
    persistence = np.corrcoef(anomalies[:, 1:].ravel(), anomalies[:, :-1].ravel())[0, 1]
    return anomalies.std(), persistence, pd.DataFrame(temperatures.T).rolling(7).mean().min().to_numpy()


@needs_shared
def test_sampled_weather_has_the_spread_the_spells_and_the_cold_weeks_of_the_real(oslo):
    scenarios = scenarios_of(oslo)
    daily = np.array(
        [scenario.weather.temperature.reshape(365, -1).mean(axis=1) for scenario in scenarios.cases]
    )
    rng = np.random.default_rng(0)
    sampled = np.array([daily[scenarios.draw(rng), np.arange(365)] for _ in range(100)])
    measured = pd.read_csv(OSLO, index_col=0, parse_dates=True)["temperature"].resample("D").mean()
    real = np.array([measured[str(year)][:365] for year in (2019, 2020, 2021)])
    spread, persistence, coldest_weeks = weather_figures(sampled)
    real_spread, real_persistence, real_coldest_weeks = weather_figures(real)
    assert spread == approx(real_spread, rel=0.1)
    assert real_persistence - 0.25 < persistence < real_persistence
    assert np.median(coldest_weeks) == approx(np.median(real_coldest_weeks), abs=2)
    assert coldest_weeks.min() < real_coldest_weeks.min() + 1


@needs_shared
@pytest.mark.parametrize("name", ["grid.price", "weather.temperature"])
def test_the_forecast_of_the_next_day_beats_repeating_today(oslo, name):
    scenarios = scenarios_of(oslo)
    real = oslo.series()[name].reshape(365, -1)
    with_weather = oslo.replace(operation=oslo.operation.replace(forecasts=["own"]))
    forecaster = Forecaster(scenarios, with_weather, scenarios.nearest(oslo))
    forecast = forecaster.series([name], np.arange(365))[name].reshape(365, -1)
    assert 0 < np.std((forecast - real)[1:]) < 0.95 * np.std(real[:-1] - real[1:])
