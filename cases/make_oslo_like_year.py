"""Write oslo-like-year.csv: SYNTHETIC hourly weather, prices and CO2 factors for 2025.

Monthly means and spreads are those of Oslo and price area NO1 in 2019-2022 (CO2: 2021-2022), from MET Norway,
Nord Pool and Electricity Maps. Everything inside a month is drawn at random; how prices and clouds follow the
temperature is our assumption.

    python make_oslo_like_year.py [FILE]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib

TEMPERATURE = [-1.4, -0.4, 2.7, 7.0, 11.0, 17.5, 18.0, 17.2, 12.5, 7.5, 3.3, -1.2]  # °C
DAY_TO_DAY = [4.35, 4.26, 2.76, 3.84, 3.48, 3.04, 2.92, 2.28, 2.27, 3.09, 4.12, 4.24]  # K, one deviation
DAILY_RANGE = [4.1, 7.6, 8.0, 10.9, 9.8, 10.3, 9.8, 9.6, 7.6, 5.1, 3.7, 3.2]  # K
IRRADIANCE = [16, 45, 106, 188, 205, 234, 223, 177, 109, 48, 17, 8]  # W/m²
PRICE = [0.67, 0.58, 0.70, 0.66, 0.65, 0.57, 0.65, 1.15, 1.26, 0.70, 0.67, 1.26]  # NOK/kWh
CO2 = [0.033, 0.035, 0.032, 0.038, 0.035, 0.031, 0.034, 0.037, 0.043, 0.036, 0.030, 0.039]  # kg/kWh
PRICE_BY_HOUR = {0: 0.92, 3: 0.86, 5: 0.89, 8: 1.14, 14: 1.0, 18: 1.11, 24: 0.92}


def make_year(seed: int = 2025) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    times = pd.date_range("2025-01-01", "2026-01-01", freq="h", tz="Europe/Oslo", inclusive="left")
    month, hour, days = times.month.to_numpy() - 1, times.hour.to_numpy(), np.arange(times.size) / 24

    def smooth(monthly: list[float]) -> np.ndarray:
        return np.interp(days, (np.arange(12) + 0.5) * 365 / 12, monthly, period=365)

    def drifting(persistence: float) -> np.ndarray:
        """Standard normal noise with this correlation from one day to the next."""
        daily = [rng.normal()]
        for _ in range(365):
            daily.append(persistence * daily[-1] + np.sqrt(1 - persistence**2) * rng.normal())
        return np.interp(days, np.arange(366), daily)

    def means(values: np.ndarray) -> np.ndarray:
        return (np.bincount(month, values) / np.bincount(month))[month]

    def scaled(values: np.ndarray, monthly: list[float]) -> np.ndarray:
        return values * np.array(monthly)[month] / means(values)

    warmth = drifting(0.8)
    temperature = smooth(TEMPERATURE) + smooth(DAY_TO_DAY) * warmth
    temperature += 0.4 * smooth(DAILY_RANGE) * np.cos(2 * np.pi * (hour - 15) / 24)
    temperature += np.array(TEMPERATURE)[month] - means(temperature)

    sun = pvlib.solarposition.get_solarposition(times + pd.Timedelta(minutes=30), 59.9, 10.7)
    clear = pvlib.clearsky.haurwitz(sun["apparent_zenith"])["ghi"].to_numpy()
    summer = -np.cos(2 * np.pi * days / 365)  # clear days are cold in winter and warm in summer
    clearness = 0.15 + 0.85 / (1 + np.exp(-0.5 - 1.5 * drifting(0.3) - 0.5 * summer * warmth))

    swing = (np.interp(hour, *zip(*PRICE_BY_HOUR.items(), strict=True)) - 1) * np.exp(0.6 * drifting(0.5))
    weekend = times.day_of_week.to_numpy() >= 5
    level = np.exp(0.15 * drifting(0.9) - 0.1 * np.maximum(-summer, 0) * warmth - 0.08 * weekend)
    price = level * np.exp(np.where(weekend, 0.5, 1.2) * swing)
    columns = {
        "temperature": temperature.round(1),
        "irradiance": scaled(clear * clearness, IRRADIANCE).round().astype(int),
        "price": scaled(price, PRICE).round(3),
        "co2": scaled(np.exp(0.25 * drifting(0.7) - swing), CO2).round(4),
    }
    return pd.DataFrame(
        columns, pd.Index([time.isoformat(timespec="minutes") for time in times], name="time")
    )


if __name__ == "__main__":
    target = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("oslo-like-year.csv")
    make_year().to_csv(target, lineterminator="\n")
