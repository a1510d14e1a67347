"""The efficiency of an air-source heat pump."""

import numpy as np

from buildings.errors import BuildingError

__all__ = ["heat_pump_cop"]

SMALLEST_LIFT_K = 20.0  # our assumption; without it the COP grows without bound on warm days


def heat_pump_cop(outdoor_c: np.ndarray, supply_c: float = 35.0, carnot_share: float = 0.45) -> np.ndarray:
    """COP = carnot_share·(supply + 273.15) / max(supply − outdoor, 20 K), and at least 1.

    At 1 a resistance heater takes over. The share of 0.45 is our assumption, not a measurement.
    """
    if not 0 < carnot_share <= 1:
        raise BuildingError(f"carnot_share is {carnot_share:g}. Give a share up to 1, such as 0.45.")
    if not 15 <= supply_c <= 120:
        raise BuildingError(f"supply_c is {supply_c:g}. Give the supply temperature in °C, from 15 to 120.")
    lift = np.maximum(supply_c - np.asarray(outdoor_c, dtype=float), SMALLEST_LIFT_K)
    return np.maximum(carnot_share * (supply_c + 273.15) / lift, 1.0)
