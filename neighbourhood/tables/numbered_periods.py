"""Hours, half-hours and quarters that are numbered within their day.

Each function returns the rows' seconds since midnight, and the seconds in a period. Periods shorter than an
hour are marked by their ends.
"""

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.stamps import HOUR, MINUTE

_QUARTER = 15 * MINUTE
_SHORT_PERIODS = (30 * MINUTE, _QUARTER, 5 * MINUTE)
_FEWEST_HOURS_IN_A_DAY = 23
_MOST_HOURS_IN_A_DAY = 25


def numbered_periods(labels: pd.Series, name: str, *, are_quarters: bool) -> tuple[np.ndarray, int]:
    """Tell the periods' length by how far they count, unless the column's name says that they are quarters."""
    numbers = _numbers(labels)
    highest = np.nanmax(numbers, initial=0)
    if highest <= _MOST_HOURS_IN_A_DAY and not are_quarters:
        return numbers * HOUR, HOUR
    for period in [_QUARTER] if are_quarters else _SHORT_PERIODS:
        seconds = _counted_from_1(numbers) * period
        longest_day = np.nanmax(seconds, initial=0) / HOUR
        if longest_day <= _MOST_HOURS_IN_A_DAY and (are_quarters or longest_day >= _FEWEST_HOURS_IN_A_DAY):
            return seconds, period
    raise InputError(
        f"{name!r} counts to {highest:g}, which is no day of hours, half-hours or quarters. "
        "Give each row its time of day, such as 13:15."
    )


def quarters_within_hours(hours: pd.Series, quarters: pd.Series) -> tuple[np.ndarray, int]:
    """Combine the numbers of hours with those of the quarters within them."""
    whole_hours = _counted_from_1(_numbers(hours)) - 1
    return whole_hours * HOUR + _counted_from_1(_numbers(quarters)) * _QUARTER, _QUARTER


def _counted_from_1(numbers: np.ndarray) -> np.ndarray:
    return numbers + 1 if (numbers == 0).any() else numbers


def _numbers(labels: pd.Series) -> np.ndarray:
    """Return the labels' numbers. 3Q2, the second quarter of the third hour, is number 10."""
    codes, distinct = pd.factorize(labels)
    number, quarter = distinct.astype(object).str.extract(r"^([0-9]{1,3})(?:Q([1-4]))?$").to_numpy(float).T
    return np.where(np.isnan(quarter), number, 4 * (number - 1) + quarter)[codes]
