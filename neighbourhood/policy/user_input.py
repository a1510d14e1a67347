"""Dates and states as users give them, checked and turned into stages and numbers."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.core.fields import LARGEST_NUMBER
from neighbourhood.core.messages import suggest
from neighbourhood.core.timeline import first_indices
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import State

_DATE_LENGTH = len("2025-01-31")
_RANGE_TOLERANCE = 1e-6


def stage_dates(case: Case) -> pd.DatetimeIndex:
    """The local date on which each stage starts."""
    return case.timeline.wall[first_indices(case.stage)].normalize().as_unit("ns")


def stage_on(case: Case, date: Any) -> int:
    """The stage that holds a date, which is text such as 2025-01-31, or a date or time at midnight."""
    text = str(date)
    last = case.timeline.wall[-1]
    day = pd.to_datetime(text[:_DATE_LENGTH], format="%Y-%m-%d", errors="coerce")
    is_midnight = not text[_DATE_LENGTH:].strip(" T:0")
    if pd.isna(day) or not is_midnight:
        raise InputError(f"{text!r} is not a date. Write it like {last:%Y-%m-%d}.")
    dates = stage_dates(case)
    if not dates[0] <= day <= last:
        raise InputError(
            f"{day:%Y-%m-%d} is outside the case's horizon. Choose from {dates[0]:%Y-%m-%d} to {last:%Y-%m-%d}."
        )
    return int(dates.searchsorted(day, side="right")) - 1


def checked_state(states: Sequence[State], given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Each given state's value or values as an array. Raises InputError unless all are in their state's range."""
    known = {state.name: state for state in states}
    problems = []
    for name, raw in given.items():
        if name not in known:
            problems.append(f"There is no state {name}. {suggest(name, known)}")
        elif problem := _value_problem(known[name], raw):
            problems.append(problem)
    if problems:
        raise InputError(problems)
    return {name: np.atleast_1d(raw).astype(float) for name, raw in given.items()}


def _value_problem(state: State, raw: Any) -> str | None:
    values = np.atleast_1d(raw)
    is_list_of_numbers = values.dtype.kind in "iuf" and values.ndim == 1 and values.size > 0
    if not is_list_of_numbers or not np.all(np.abs(values) < LARGEST_NUMBER):
        return f"The state {state.name} is {raw!r}. Give a number, in {state.unit}."
    has_ceiling = not state.is_meter_peak  # a measured peak may lie above all that the case can draw
    if values.min() < state.low - _RANGE_TOLERANCE:
        wrong = values.min()
    elif has_ceiling and values.max() > state.high + _RANGE_TOLERANCE:
        wrong = values.max()
    else:
        return None
    allowed = f"from {state.low:g} to {state.high:g}" if has_ceiling else f"at least {state.low:g}"
    return f"The state {state.name} is {wrong:g}, but must be {allowed} {state.unit}. Check the value and its unit."
