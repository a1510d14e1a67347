"""What the future is worth: the expected cost from any stage, scenario and state, and its slopes."""

import itertools
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.messages import suggest
from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import firsts
from neighbourhood.errors import InputError
from neighbourhood.model.program import State
from neighbourhood.policy.cuts import Cuts, Warmth, backward, forward
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.stages import Future, StageProblem, stage_solver
from neighbourhood.policy.years import play
from neighbourhood.progress import tell

_MOST_POINTS = 200_000


def stage_dates(case: Case) -> pd.DatetimeIndex:
    return case.timeline.wall[firsts(case.stage)].normalize().as_unit("ns")


def stage_on(case: Case, date: Any) -> int:
    """The stage that holds a date."""
    text, last = str(date), case.timeline.wall[-1]
    day = pd.to_datetime(text[:10], format="%Y-%m-%d", errors="coerce")
    if pd.isna(day) or text[10:].strip(" T:0"):
        raise InputError(f"{text!r} is not a date. Write it like {last:%Y-%m-%d}.")
    dates = stage_dates(case)
    if not dates[0] <= day <= last:
        raise InputError(
            f"{day:%Y-%m-%d} is outside the case's horizon. Choose from {dates[0]:%Y-%m-%d} to {last:%Y-%m-%d}."
        )
    return int(dates.searchsorted(day, side="right")) - 1


def checked_state(states: Sequence[State], given: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """Values by the name of a state, each inside the state's range."""
    known, found, problems = {state.name: state for state in states}, {}, []
    for name, raw in given.items():
        values = np.atleast_1d(raw)
        if (state := known.get(name)) is None:
            problems.append(f"There is no state {name}. {suggest(name, known)}")
        elif (
            values.dtype.kind not in "iuf"
            or values.ndim > 1
            or not values.size
            or not np.all(np.abs(values) < 1e12)
        ):
            problems.append(f"The state {name} is {raw!r}. Give a number, in {state.unit}.")
        elif values.min() < state.low - 1e-6 or (values.max() > state.high + 1e-6 and state.kind != "peak"):
            wrong = values.min() if values.min() < state.low else values.max()
            allowed = (
                f"at least {state.low:g}" if state.kind == "peak" else f"from {state.low:g} to {state.high:g}"
            )
            problems.append(
                f"The state {name} is {wrong:g}, but must be {allowed} {state.unit}. Check the value and its unit."
            )
        else:
            found[name] = values.astype(float)
    if problems:
        raise InputError(problems)
    return found


def typical_states(policy: Policy) -> np.ndarray:
    """[stage boundary, state]: the mean of the simulated years; of a checkpoint, the likeliest year."""
    if len(policy.typical):
        return policy.typical
    return play(policy.stages, policy.future, policy.scenarios.probabilities().argmax(axis=1)[None])[0].states


def _refined(policy: Policy, cuts: Cuts, stage: int, points: np.ndarray, seconds: float) -> Cuts:
    """Cuts are tight only where the policy has been. Make passes from these points until they are too."""
    stages, rng = policy.stages, np.random.default_rng(policy.case.policy.seed)
    span, began, quiet = range(stage, len(stages)), time.monotonic(), 0
    warmth: Warmth = {}
    while quiet < 2 * len(points) + 3 and time.monotonic() - began < seconds:
        for point in rng.permutation(points):
            tell("Sharpening the cuts at these states", (time.monotonic() - began) / seconds)
            states, _, warmer = forward(stages, cuts, warmth, span, point, policy.scenarios.draw(rng))
            before = cuts.estimate(stage, point)
            planes, warmth = backward(stages, cuts, {**warmth, **warmer}, span, states[:-1, None])
            cuts = cuts.updated(planes)
            quiet = quiet + 1 if np.allclose(cuts.estimate(stage, point), before, rtol=1e-6) else 0
            if time.monotonic() - began > seconds:
                break
    return cuts


def future_cost(
    policy: Policy, dates: Any = None, state: Mapping[str, Any] | None = None, *, refine_seconds: float = 20
) -> xr.Dataset:
    """The expected `cost` from the start of each date to the horizon's end, and its `slope` in each state.

    By default for every stage, at the states of a typical year. `state` sets some of them, each to a value or
    to a list of values, which becomes a dimension. Cuts are then sharpened there for up to `refine_seconds`.
    `probability` weighs the scenarios.
    """
    stages, case = policy.stages, policy.case
    chosen = (
        list(range(len(stages))) if dates is None else [stage_on(case, date) for date in np.atleast_1d(dates)]
    )
    given = checked_state(stages.states, state or {})
    shape, scenarios = [values.size for values in given.values()], len(policy.scenarios.names)
    if len(chosen) * scenarios * np.prod(shape, dtype=float) > _MOST_POINTS:
        raise InputError(f"That is more than {_MOST_POINTS:,} problems. Ask for fewer dates or values.")
    combinations = np.array(list(itertools.product(*given.values())))
    points = np.repeat(typical_states(policy)[chosen][:, None], len(combinations), axis=1)
    points[:, :, [policy.states.index(name) for name in given]] = combinations
    cost, slope = (
        np.zeros((len(chosen), scenarios, len(combinations))),
        np.zeros((len(chosen), scenarios, *points.shape[1:])),
    )
    future: Future = policy.future
    highs = stage_solver()
    for row, stage in enumerate(chosen):
        if given and isinstance(future, Cuts):
            future = _refined(policy, future, stage, points[row], refine_seconds / len(chosen))
        for scenario in range(scenarios):
            problem = StageProblem(highs, stages, future, stage, scenario)
            for index, point in enumerate(points[row]):
                outcome = (problem.solve_whole if getattr(future, "sos2", False) else problem.solve)(point)
                cost[row, scenario, index], slope[row, scenario, index] = outcome.value, outcome.slopes
    dimensions, sizes = ("date", "scenario", *given), (len(chosen), scenarios, *shape)
    data = xr.Dataset(
        {
            "cost": (dimensions, cost.reshape(sizes)),
            "slope": ((*dimensions, "state"), slope.reshape(*sizes, len(policy.states))),
            "at": (("date", *given, "state"), points.reshape(len(chosen), *shape, len(policy.states))),
            "probability": (("date", "scenario"), policy.scenarios.probabilities()[chosen]),
        },
        {
            "date": stage_dates(case)[chosen],
            "scenario": list(policy.scenarios.names),
            "state": policy.states,
            "unit": ("state", [one.unit for one in stages.states]),
            **given,
        },
        {"currency": case.currency},
    )
    return data.squeeze([name for name in given if np.ndim((state or {})[name]) == 0], drop=True)
