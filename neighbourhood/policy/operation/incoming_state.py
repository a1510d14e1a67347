"""The state from which `operate` starts a stage: yesterday's end state, measurements and defaults."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.lp.layout import State
from neighbourhood.network.demand_charge import peak_indices, peak_state
from neighbourhood.policy.user_input import checked_state

STATE_FORMAT = 1
_DAILY_PEAKS = "daily_peaks_kw"
_LARGEST_PEAK_KW = 1e12  # keeps the model's bounds finite until the state is checked
_PEAK_TOLERANCE_KW = 1e-3
_CALLER_OF_OPERATE = 5  # the stack level to which a warning is ascribed


def given_values(state: Mapping[str, Any], date: str) -> dict[str, Any]:
    """Values by name, from either such values or the summary of the stage before `date`."""
    if "state" not in state:
        return dict(state)
    if state.get("format", STATE_FORMAT) != STATE_FORMAT or not isinstance(state["state"], Mapping):
        raise InputError(
            "The state is of an unknown format. Give what `operate` returned, or names and values."
        )
    if state.get("next_date") != date:
        raise InputError(
            f"The state is for {state.get('next_date') or 'after the horizon'}, not for {date}. "
            "Give the one from the stage before."
        )
    return dict(state["state"])


def dates_and_values(
    state: Mapping[str, Any], dates: list[str] | None
) -> tuple[list[str] | None, dict[str, Any]]:
    """As `given_values`, for any dates. Without dates, a summary is taken for the date that it leads to."""
    if "state" not in state:
        return dates or None, dict(state)
    if dates:
        return dates, given_values({**state, "next_date": dates[0]}, dates[0])
    if not state.get("next_date"):
        raise InputError("The state is for after the horizon, where nothing has a price. Give a date.")
    date = str(state["next_date"])
    return [date], given_values(state, date)


def corrected(state: Mapping[str, Any], measured: Mapping[str, Any]) -> dict[str, Any]:
    """The state with the measured values. Raises InputError if they leave the sums of the highest peaks open."""
    values = {**state, **measured}
    highest = peak_state(1)
    sums = [name for name in map(peak_state, range(2, len(state) + 2)) if name in state]
    if highest not in measured or _DAILY_PEAKS in measured or all(name in measured for name in sums):
        return values
    try:
        is_unchanged = abs(measured[highest] - state[highest]) <= _PEAK_TOLERANCE_KW
        has_one_day = state[sums[-1]] - state[highest] <= _PEAK_TOLERANCE_KW
    except (TypeError, KeyError):
        return values  # they are checked with the other values
    if is_unchanged:
        return values
    if has_one_day:
        return {**state, **dict.fromkeys(sums, measured[highest]), **measured}
    raise InputError(
        f"The bill is on the month's {len(sums) + 1} highest days, and {highest} alone does not tell their sum. "
        f"Give every day's peak so far instead, as in {_DAILY_PEAKS}=[40,32,30]."
    )


def highest_given_peak_kw(given: Mapping[str, Any]) -> float:
    """The highest power among values that are not yet checked. The model is built with room for it."""
    highest_kw = 0.0
    for name, value in given.items():
        numbers = np.ravel(value)
        if name.endswith("_kw") and numbers.dtype.kind in "iuf":
            highest_kw = max(highest_kw, numbers.max(initial=0))
    return min(highest_kw, _LARGEST_PEAK_KW)


def incoming_state(case: Case, states: Sequence[State], stage: int, given: Mapping[str, Any]) -> np.ndarray:
    """The value of each state at the start of the stage.

    After the first stage, the long-term states and the stores' levels must be given. The others, which no one can
    measure, default to the case's start.
    """
    peaks = [state for state in states if state.kind == "peak"]
    values = _single_values(states, given if case.meters else _with_daily_peaks_summed(given, peaks))
    if _starts_a_month(case, stage):
        if any(values.get(peak.name) for peak in peaks):
            message = "A month starts with this stage, so the peaks so far are set to 0."
            warnings.warn(message, CaseWarning, stacklevel=_CALLER_OF_OPERATE)
        values |= {peak.name: 0.0 for peak in peaks}
    missing = [state for state in states if state.name not in values and state.kind != "size"]
    if missing and stage > 0:
        if needed := [
            f"{state.name} ({state.unit})"
            for state in missing
            if (state.long_term and state.kind != "allowance") or _is_store(state)
        ]:
            raise InputError(
                f"The state lacks {', '.join(needed)}. Give what was measured, or yesterday's end state."
            )
        assumed = ", ".join(f"{state.name} = {state.start:g}" for state in missing)
        message = f"The state is incomplete, so it is assumed that {assumed}."
        warnings.warn(message, CaseWarning, stacklevel=_CALLER_OF_OPERATE)
    if case.meters:
        for metering in case.meterings():
            own = [states[index] for index in peak_indices(states, metering.prefix)]
            _check_peak_sums({peak.name: values.get(peak.name, peak.start or 0.0) for peak in own})
        return np.array([values.get(state.name, state.start) for state in states], dtype=float)
    if stage == 0 and len(peaks) > 1 and values.keys() & {peak.name for peak in peaks} == {peaks[0].name}:
        values |= _with_one_more_day(peaks, values[peaks[0].name])
    _check_peak_sums({peak.name: values.get(peak.name, peak.start or 0.0) for peak in peaks})
    return np.array([values.get(state.name, state.start) for state in states], dtype=float)


def _is_store(state: State) -> bool:
    """Whether it is a level that can be read off, and not a deviation from the reference."""
    return state.is_level and state.unit in ("kWh", "°C") and state.high > 0


def _with_one_more_day(peaks: Sequence[State], highest_kw: float) -> dict[str, float]:
    """The sums of the highest peaks, when the month's highest day joins those that the case lists, if any."""
    daily_kw = np.diff([peak.start or 0.0 for peak in peaks], prepend=0)
    if highest_kw > daily_kw[0] + _PEAK_TOLERANCE_KW:
        daily_kw = np.concatenate([[highest_kw], daily_kw[:-1]])
    sums_kw = np.minimum(daily_kw, highest_kw).cumsum()
    return {peak.name: float(total) for peak, total in zip(peaks, sums_kw, strict=True)}


def _check_peak_sums(sums_kw: Mapping[str, float]) -> None:
    """Each further peak in the sums must be at least 0, and no higher than the one before it."""
    daily_kw = np.diff(list(sums_kw.values()), prepend=0)
    if np.any(daily_kw < -_PEAK_TOLERANCE_KW) or np.any(np.diff(daily_kw) > _PEAK_TOLERANCE_KW):
        written = ", ".join(f"{name} = {total:g}" for name, total in sums_kw.items())
        raise InputError(f"No daily peaks give {written}. Correct them, or give {_DAILY_PEAKS} instead.")


def _with_daily_peaks_summed(given: Mapping[str, Any], peaks: Sequence[State]) -> dict[str, Any]:
    """Replace the month's daily peaks by the peak states: the k-th is the sum of the k highest days."""
    values = dict(given)
    if _DAILY_PEAKS in values and peaks:
        daily_state = replace(peaks[0], name=_DAILY_PEAKS)
        checked = checked_state([daily_state], {_DAILY_PEAKS: values.pop(_DAILY_PEAKS)})
        ascending_kw = np.sort(checked[_DAILY_PEAKS])
        for rank in range(1, len(peaks) + 1):
            values[peak_state(rank)] = ascending_kw[-rank:].sum()
    return values


def _single_values(states: Sequence[State], given: Mapping[str, Any]) -> dict[str, float]:
    checked = checked_state(states, given)
    if several := [name for name, values in checked.items() if values.size > 1]:
        raise InputError(f"The state {name} has several values. Give one." for name in several)
    return {name: float(values[0]) for name, values in checked.items()}


def _starts_a_month(case: Case, stage: int) -> bool:
    """Whether the stage is the first of any month but the horizon's first."""
    first_step = int(np.argmax(case.stage == stage))
    month = case.timeline.month
    return stage > 0 and month[first_step] != month[first_step - 1]
