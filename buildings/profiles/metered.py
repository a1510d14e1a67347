"""Splits a metered total into fixed load and heating, by how it depends on outdoor temperature."""

import numpy as np
import pandas as pd

from buildings.errors import BuildingError
from buildings.profiles.conditions import Conditions

__all__ = ["split_metered"]

FEWEST_DAYS = 14
SMALLEST_RANGE_K = 5.0
SMALLEST_T_VALUE = 4.0  # stricter than the usual 2, because neighbouring days are not independent
SMALLEST_EXPLAINED = 0.2  # of the variation between days of one type
USUAL_BALANCE_C = 16.0  # our assumption, for a period with too few warm days to show where heating stops
_REMEDY = "Use a period with cold and mild weather, or give electricity_kw and reference_heat_kw apart."


def split_metered(total_kw: np.ndarray, conditions: Conditions) -> tuple[np.ndarray, np.ndarray]:
    """(fixed_kw, heating_kw), which are not negative and sum to the total.

    Daily means give the cold, max(balance − outdoor − k·sun, 0), that explains the load best. Then each hour
    of each type of day gets its own line, load = base + slope·cold, and each reading is split alike.
    """
    from scipy.optimize import nnls

    total = np.asarray(total_kw, dtype=float)
    if total.shape != (len(conditions.times),) or not np.isfinite(total).all():
        raise BuildingError("The metered load needs one finite value for each step.")
    if total.min() < 0:
        when = conditions.times[int(total.argmin())]
        raise BuildingError(
            f"The metered load is {total.min():g} kW at {when:%Y-%m-%d %H:%M}. "
            "Give consumption alone, with the building's own generation added back."
        )
    workday = np.asarray(conditions.workday, dtype=bool)
    day = pd.factorize(conditions.times.tz_localize(None).normalize())[0]
    steps = np.bincount(day)
    load, outdoor, sun, works = (
        np.bincount(day, values) / steps
        for values in (total, conditions.outdoor_c, conditions.irradiance, workday)
    )
    whole = steps * conditions.step_hours > 20
    balance_c, k_per_sun = _signature(load[whole], outdoor[whole], sun[whole], works[whole] > 0.5)

    daily_cold = np.maximum(balance_c - outdoor - k_per_sun * sun, 0)
    cold = daily_cold[day]
    heating = np.zeros_like(total)
    slot = conditions.times.hour.to_numpy() * (conditions.step_hours < 12) + 24 * workday
    for rows in (slot == value for value in np.unique(slot)):
        (base, slope), _ = nnls(np.column_stack([np.ones(rows.sum()), cold[rows]]), total[rows])
        heating[rows] = total[rows] * slope * cold[rows] / np.maximum(base + slope * cold[rows], 1e-12)
    heating = np.minimum(heating, total)
    return total - heating, heating


def _signature(
    load: np.ndarray, outdoor: np.ndarray, sun: np.ndarray, works: np.ndarray
) -> tuple[float, float]:
    """The balance temperature (°C) and the worth of sunshine (K per W/m²) that fit daily means best."""
    if len(load) < FEWEST_DAYS:
        raise BuildingError(
            f"Heating cannot be told from other load in {len(load)} days; it takes {FEWEST_DAYS}. {_REMEDY}"
        )
    if np.ptp(outdoor) < SMALLEST_RANGE_K:
        raise BuildingError(
            f"Heating cannot be told from other load: daily outdoor temperature varies by only "
            f"{np.ptp(outdoor):.1f} K. {_REMEDY}"
        )

    def within_type(values: np.ndarray) -> np.ndarray:
        return values - pd.Series(values).groupby(works).transform("mean").to_numpy()

    def correlation(signature: tuple[float, float]) -> float:
        cold = within_type(np.maximum(signature[0] - outdoor - signature[1] * sun, 0))
        return float(cold @ variation / max(np.linalg.norm(cold) * np.linalg.norm(variation), 1e-9))

    variation = within_type(load)
    sees_summer = np.sum(outdoor > USUAL_BALANCE_C - 2) >= 7
    balances = np.arange(6, 22.1, 0.5) if sees_summer else [USUAL_BALANCE_C]
    sun_worths = np.linspace(0, 0.04, 9) if sun.any() else [0.0]
    best = max(((float(b), float(k)) for b in balances for k in sun_worths), key=correlation)
    explained = max(correlation(best), 0) ** 2
    if explained < max(SMALLEST_EXPLAINED, SMALLEST_T_VALUE**2 / (SMALLEST_T_VALUE**2 + len(load) - 3)):
        raise BuildingError(
            f"The metered load does not rise clearly in cold weather (cold explains {explained:.0%} of its "
            f"variation from day to day), so this meter may hold no heating. {_REMEDY}"
        )
    return best
