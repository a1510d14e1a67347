"""The equations of appliances that run in daily cycles, and of one that must wait for another."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
import pandas as pd

from neighbourhood.core.builder import Model
from neighbourhood.core.cycles import Moves, period_of_step, sparse_matrix
from neighbourhood.core.expressions import Expression
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import first_indices


def add_cycles(
    model: Model,
    path: AssetPath,
    moves: Moves,
    *,
    count: float,
    length: pd.Timedelta,
    idle_kw: float,
    integer: bool,
) -> None:
    """Count how many appliances make each move, in periods of this `length`.

    `idle_kw` is the most that one draws between two runs, as it cools down and warms up.
    """
    days = np.array(moves.steps, dtype=int)
    counts = model.add_variable(f"{path}.moves", 0, count, at=days, integer=integer)

    period = period_of_step(length, model.timeline)
    kw_by_period = sparse_matrix(moves.power, (model.timeline.size, counts.size))
    kw_by_step = kw_by_period[first_indices(period)[period]]
    can_run = np.diff(kw_by_step.indptr) > 0
    highest_kw = max([idle_kw, *(kw for _, _, kw in moves.power)])
    power = model.add_variable(f"{path}.electricity_kw", 0, count * highest_kw * can_run)
    model.add_flow("electricity", power)
    if moves.totals:
        rules = sparse_matrix(moves.rules, (len(moves.totals), counts.size))
        model.add_constraint(f"{path}.cycle", model.product(rules, counts) == np.array(moves.totals, float))
        model.add_constraint(f"{path}.power", power - model.product(kw_by_step, counts) == 0)


@dataclass(frozen=True)
class Events:
    """The starts, or the stops, of the cycles of some equal appliances."""

    path: AssetPath
    steps: Mapping[int, int]  # the step of each event: by move if they are flexible, and else by day
    fixed_count: float | None  # how many appliances have each event; None if the optimiser chooses

    def between(self, model: Model, first: np.ndarray, last: np.ndarray) -> Expression | np.ndarray:
        """Row i is how many appliances have an event in the steps from first[i] to last[i], inclusive."""
        events = sorted(self.steps, key=self.steps.__getitem__)
        steps = [self.steps[event] for event in events]
        begin = np.searchsorted(steps, first, side="left")
        end = np.searchsorted(steps, last, side="right")
        if self.fixed_count is not None:
            return (self.fixed_count * (end - begin)).astype(float)
        counts = model.variable(f"{self.path}.moves")
        entries = [(row, move, 1.0) for row in range(first.size) for move in events[begin[row] : end[row]]]
        return model.product(sparse_matrix(entries, (first.size, counts.size)), counts)


def add_order(model: Model, starts: Events, leader_stops: Events) -> None:
    """At each time at which it can start: followers started today − leaders finished today ≤ 0.

    At least one of the two must be flexible.
    """
    times = np.unique(list(starts.steps.values()))
    midnights = first_indices(model.timeline.day)[model.timeline.day[times]]
    started = starts.between(model, midnights, times)
    finished = leader_stops.between(model, midnights + 1, times)
    model.add_constraint(f"{starts.path}.after", cast(Expression, started - finished) <= 0)
