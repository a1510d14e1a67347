"""Write the tables of region.yaml: a register, and SYNTHETIC readings of homes in the weather of oslo-like-year.csv.

Each home has a heat loss, a daily rhythm and random bursts of use. All of it is our assumption.

    python make_region.py [FOLDER]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).resolve().parent
# Each one's rating in kVA, latitude, longitude and number of homes
SUBSTATIONS = {
    "Birch Hill": (80, 59.951, 10.702, 8),
    "Church Road": (100, 59.946, 10.731, 6),
    "Mill Lane": (50, 59.938, 10.715, 9),
    "Quay": (125, 59.929, 10.742, 7),
    "Ridge": (80, 59.957, 10.748, 9),
    "Spruce Way": (80, 59.934, 10.688, 6),
}
RHYTHM = [5, 5, 5, 5, 5, 6, 10, 13, 11, 9, 9, 9, 9, 9, 10, 12, 15, 17, 17, 16, 15, 13, 10, 7]  # by local hour


def home_readings(temperature: pd.Series, meters: list[int], rng: np.random.Generator) -> pd.DataFrame:
    """Hourly kWh of homes with electric heating, in this outdoor temperature."""
    shape = (len(temperature), len(meters))
    rhythm = np.array(RHYTHM)[temperature.index.tz_convert("Europe/Oslo").hour, None] / np.mean(RHYTHM)
    use = rhythm * rng.uniform(0.6, 1.3, shape[1]) * rng.gamma(3, 1 / 3, shape)
    degrees = (16 - temperature.ewm(halflife=6).mean()).clip(lower=0).to_numpy()[:, None]
    heating = degrees * rng.uniform(0.08, 0.17, shape[1]) * rng.gamma(25, 1 / 25, shape)
    return pd.DataFrame(use + heating, temperature.index, list(map(str, meters))).round(2)


def outdoor_temperature() -> pd.Series:
    """That of the synthetic year, by UTC."""
    year = pd.read_csv(HERE / "oslo-like-year.csv", index_col="time")
    return year["temperature"].set_axis(pd.to_datetime(year.index, utc=True))


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
    columns = ["limit_kva", "latitude", "longitude", "homes"]
    register = pd.DataFrame.from_dict(SUBSTATIONS, orient="index", columns=columns).rename_axis("substation")
    homes = register.pop("homes")
    meters = pd.DataFrame(
        {"meter": 700_001 + np.arange(homes.sum()), "substation": register.index.repeat(homes)}
    )
    readings = home_readings(
        outdoor_temperature()[:"2025-02-28"], list(meters["meter"]), np.random.default_rng(1)
    )
    register.to_csv(folder / "region-substations.csv")
    meters.to_csv(folder / "region-meters.csv", index=False)
    readings.to_csv(folder / "region-readings.csv", date_format="%Y-%m-%dT%H:%MZ")
