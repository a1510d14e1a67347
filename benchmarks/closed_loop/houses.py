"""The simulated houses: their weather, their runs, a log of each, and their true response to heat."""

import hashlib
import subprocess
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

HEATERS_KW = {"A": 8.0, "B": 12.0}
DAYS = 28
LOGGED_DAYS = 14
_SIMULATOR = Path(__file__).with_name("simulate_with_ochre.py")
_EPW_HEADER_LINES = 8
_EPW_AIR, _EPW_SKY = 6, 12  # the columns of the air's temperature and of the sky's infrared radiation
_ZERO_C = 273.15
_STEP_KW = 0.5


@dataclass(frozen=True)
class Trial:
    """One house in the four weeks from `start`."""

    house: str
    start: pd.Timestamp
    python: Path  # which has OCHRE
    typical_year: Path  # an EPW file
    real_years: pd.DataFrame  # hourly `temperature` and `price`, by standard time
    cache: Path

    @property
    def heater_kw(self) -> float:
        return HEATERS_KW[self.house]

    @property
    def hours(self) -> pd.DatetimeIndex:
        return pd.date_range(self.start, periods=24 * DAYS, freq="h")

    @cached_property
    def weather(self) -> Path:
        """The typical year, with the real year's air temperature and the sky's radiation scaled to it."""
        lines = self.typical_year.read_text(encoding="latin-1").splitlines()
        rows = [line.split(",") for line in lines[_EPW_HEADER_LINES:]]
        for row in rows:
            hour = pd.Timestamp(self.start.year, int(row[1]), int(row[2]), int(row[3]) - 1)
            air_c = self.real_years["temperature"][hour]
            warming = (air_c + _ZERO_C) / (float(row[_EPW_AIR]) + _ZERO_C)
            row[_EPW_SKY] = f"{float(row[_EPW_SKY]) * warming**4:.0f}"
            row[_EPW_AIR] = str(air_c)
        path = self.cache / f"weather-{self.start.year}.epw"
        path.write_text("\n".join([*lines[:_EPW_HEADER_LINES], *map(",".join, rows), ""]))
        return path

    def run(self, orders: pd.DataFrame) -> pd.DataFrame:
        """The house under hourly orders, with a row for every ten minutes. No run is simulated twice."""
        text = orders.to_csv(float_format="%.3f")
        name = f"{self.house}-{hashlib.sha256(text.encode()).hexdigest()[:16]}"
        result = self.cache / f"{name}.csv"
        if not result.exists():
            orders_file = self.cache / f"{name}-orders.csv"
            orders_file.write_text(text)
            arguments = [self.house, str(self.heater_kw), self.weather, orders_file, result]
            subprocess.run([self.python, _SIMULATOR, *arguments], check=True)
        return pd.read_csv(result, index_col=0, parse_dates=True)

    @cached_property
    def reference(self) -> pd.DataFrame:
        """The house under its thermostat."""
        return self.run(pd.DataFrame({"Setpoint": 21.0}, self.hours))

    @cached_property
    def log(self) -> pd.DataFrame:
        """The two weeks before, with random set points from 18 to 24 °C for 4 h each, and 0.05 K of sensor noise."""
        rng = np.random.default_rng(0)
        hours = self.hours[: 24 * LOGGED_DAYS] - pd.Timedelta(days=LOGGED_DAYS)
        log = self.run(pd.DataFrame({"Setpoint": rng.uniform(18, 24, len(hours) // 4).repeat(4)}, hours))
        return log.assign(indoor=log["indoor"] + rng.normal(0, 0.05, len(log)))

    def true_rise_k(self, after_h: list[int]) -> np.ndarray:
        """The rise for each kW more, from two runs that differ by a step of heat. No real house can be asked this."""
        heat_kw = self.reference["heat"].resample("h").mean()[: max(after_h) + 1]
        usual, warmer = (
            self.run(pd.DataFrame({"Capacity": 1000 * (heat_kw + step)})) for step in (0, _STEP_KW)
        )
        rise_k = (warmer["indoor"] - usual["indoor"]) / _STEP_KW
        return rise_k[self.start + pd.to_timedelta(after_h, unit="h")].to_numpy()
