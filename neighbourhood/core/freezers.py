"""The equations of freezers, which may rest for some of any few periods in a row."""

import pandas as pd

from neighbourhood.core.builder import Model
from neighbourhood.core.cycles import period_of_step
from neighbourhood.core.expressions import Expression
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import first_indices
from neighbourhood.lp.layout import Limit, State


def add_freezers(
    model: Model,
    path: AssetPath,
    *,
    count: float,
    power_kw: float,
    length: pd.Timedelta,
    rest_periods: int,
    of_periods: int,
    integer: bool,
) -> None:
    """Of any `of_periods` periods of this `length` in a row, each freezer runs in all but `rest_periods`."""
    period = period_of_step(length, model.timeline)
    periods = first_indices(period)
    running = model.add_variable(f"{path}.running", 0, count, at=periods, integer=integer)
    power = model.add_variable(f"{path}.electricity_kw", 0, count * power_kw)
    model.add_flow("electricity", power)
    model.add_constraint(f"{path}.power", power - model.pick(running, period, power_kw) == 0)

    # The last periods pass to the next stage as states. If those are pinned, the freezers are assumed
    # to have run in them.
    limit = Limit(f"{path}.rest_periods", "freezers", kwh_per_unit=max(power_kw, 1))
    window: Expression = running
    latest = running
    for lag in range(1, of_periods):
        name = f"{path}.running_{lag}_periods_ago"
        state = State(
            name=name,
            unit="freezers",
            start=count,
            pinned_floor=count,
            limit=limit,
            low=0,
            high=count,
        )
        before = model.add_state(state, latest)
        window = window + before
        if lag < of_periods - 1:
            latest = model.add_variable(name, 0, count, at=periods)
            model.add_constraint(f"{name}.memory", latest - before == 0)
    least_running = count * (of_periods - rest_periods)
    in_window = model.add_variable(f"{path}.window", least_running, at=periods)
    model.soften(in_window, "lower", limit)
    model.add_constraint(f"{path}.rest", window - in_window == 0)
