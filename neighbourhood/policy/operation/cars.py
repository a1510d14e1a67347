"""What an operator knows of cars: a departure and the energy for it, from the moment that the car plugs in.

The programs hold every car's real series. Here the bounds that lie beyond that knowledge are replaced.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from buildings.charging.sessions import Stays
from neighbourhood.assets.charging import Charging
from neighbourhood.assets.vehicles import Vehicle
from neighbourhood.case.schema import Case
from neighbourhood.core.day_table import DayTable
from neighbourhood.core.timeline import Timeline
from neighbourhood.lp.program import Program

_LONGEST_STAY_HOURS = 72  # of the cars that are yet to come; what they could postpone beyond that is left out


@dataclass(frozen=True)
class Change:
    """Other values for one kind of bound, at these columns or rows."""

    bound: Literal["lower", "upper", "row_lower", "row_upper"]
    indices: np.ndarray
    values: np.ndarray


Sight = Callable[
    [int], Iterator[Change]
]  # one program's bounds, as seen when that step is the last known one


def _rows(program: Program, name: str) -> np.ndarray:
    return program.find_rows(name) if name in program.row_names else np.zeros(0, int)


class Fleet:
    """Cars with sessions. Those that are yet to plug in are expected to be like the mean of the days so far."""

    def __init__(self, path: str, stays: Stays, cars: int, timeline: Timeline) -> None:
        self.series = [f"{path}.{name}" for name in ("reference_kw", "available_kw", "postponable_kwh")]
        self._path = path
        self._hours = timeline.step_hours
        self._days = DayTable.of(timeline)
        self._stays = stays
        self._arrival = stays.step[np.searchsorted(stays.session, stays.session)]  # of each entry's session
        self._kwh = np.array([stays.reference_kwh, stays.available_kwh, stays.postponable_kwh[1]]) / cars
        self._lags = np.arange(max(round(_LONGEST_STAY_HOURS / self._hours), 1))
        self._usual: tuple[int, np.ndarray] = (-1, np.zeros(0))

    def _usual_arrivals(self, day: int) -> np.ndarray:
        """[reference, available or postponable, time of arrival, steps since], from the days before this one."""
        if self._usual[0] != day:
            lag = self._stays.step - self._arrival
            is_past = (self._days.day[self._arrival] < day) & (self._arrival > 0) & (lag < self._lags.size)
            shape = (self._days.step_at.shape[1], self._lags.size)
            cells = np.ravel_multi_index((self._days.column[self._arrival[is_past]], lag[is_past]), shape)
            sums = [np.bincount(cells, kwh, np.prod(shape)) for kwh in self._kwh[:, is_past]]
            self._usual = day, np.reshape(sums, (3, *shape)) / max(day, 1)
        return self._usual[1]

    def sight_of(self, program: Program, stage: np.ndarray) -> Sight:
        charge, lead = (program.find(f"{self._path}.{name}") for name in ("charge_kw", "lead_kwh"))
        balance = program.find_rows(f"{self._path}.balance")
        steps = program.columns["step"][charge]
        inside = np.flatnonzero((self._stays.step >= steps[0]) & (self._stays.step <= steps[-1]))
        arrival, place, kwh = self._arrival[inside], self._stays.step[inside] - steps[0], self._kwh[:, inside]
        earlier = steps[:, None] - self._lags
        column = self._days.column[earlier.clip(0)]

        # A session has a row in each stage. By their first columns, those stand by stage and then by session.
        sessions = _rows(program, f"{self._path}.session")
        first_columns = program.matrix.indices[program.matrix.indptr[sessions]]
        sessions = sessions[np.argsort(first_columns)]
        pieces = np.unique([stage[steps][place], self._stays.session[inside]], axis=1, return_index=True)[1]
        arrivals = arrival[pieces] if sessions.size else sessions
        needs_kwh = program.row_lower[sessions]
        lags = program.find(f"{self._path}.lag_in_kwh") if sessions.size else sessions
        most_lags_kwh = program.columns["upper"][lags]
        # Of the rows that hand a stage its sessions' lags, the first also takes that of the cars which are expected.
        handovers = _rows(program, f"{self._path}.lag_in")
        handover_steps, firsts = np.unique(program.row_steps()[handovers] - steps[0], return_index=True)

        def sight(known: int) -> Iterator[Change]:
            expected = self._usual_arrivals(self._days.day[known])[:, column, self._lags]
            plugged_in = [np.bincount(place, own * (arrival <= known), steps.size) for own in kwh]
            to_come = (expected * (earlier > known)).sum(axis=2)
            reference, available, postponable = plugged_in + to_come
            yield Change("upper", charge, np.maximum(available, reference) / self._hours)
            yield Change("lower", lead, -postponable)
            yield Change("row_lower", balance, -reference)
            yield Change("row_upper", balance, -reference)
            yield Change("row_lower", sessions, np.where(arrivals <= known, needs_kwh, -np.inf))
            yield Change("upper", lags, most_lags_kwh * (arrivals <= known))
            yield Change("row_lower", handovers[firsts], -np.append(0, to_come[2])[handover_steps])

        return sight


class Trips:
    """A vehicle whose trips come from a file. Beyond the end of its next trip, it is taken to stand at its charger."""

    def __init__(self, path: str, name: str, away: np.ndarray, charge_kw: np.ndarray) -> None:
        self.series = [f"{path}.away", f"{path}.driving_kw"]
        self._name = name
        self._charge_kw = np.broadcast_to(charge_kw, away.shape)
        plugs_in = np.append(False, away[1:] < away[:-1])
        self._known_from = np.maximum.accumulate(np.where(plugs_in, np.arange(away.size), 0))

    def sight_of(self, program: Program, stage: np.ndarray) -> Sight:
        columns = program.columns.copy()
        charge, discharge, level = (
            program.find(f"{self._name}.{name}") for name in ("charge_kw", "discharge_kw", "level_kwh")
        )
        balance = program.find_rows(f"{self._name}.balance")
        driven_kwh = program.row_lower[balance]

        def sight(known: int) -> Iterator[Change]:
            is_known = self._known_from[columns["step"][level]] <= known
            yield Change(
                "upper",
                charge,
                np.where(is_known, columns["upper"][charge], self._charge_kw[columns["step"][charge]]),
            )
            yield Change("upper", discharge, columns["upper"][discharge] * is_known)
            yield Change("lower", level, np.where(is_known, columns["lower"][level], -np.inf))
            yield Change("row_lower", balance, driven_kwh * is_known)
            yield Change("row_upper", balance, driven_kwh * is_known)

        return sight


def cars_of(case: Case, unknown: Collection[str]) -> list[Fleet | Trips]:
    """The flexible cars whose comings and goings are among the `unknown` series."""
    timeline = case.timeline
    cars: list[Fleet | Trips] = []
    for path, asset in case.assets().items():
        if isinstance(asset, Charging) and asset.is_flexible and (own := asset.own_stays(timeline)):
            cars.append(Fleet(str(path), *own, timeline))
        elif isinstance(asset, Vehicle) and asset.is_flexible and f"{path}.away" in unknown:
            cohorts = zip(
                asset.part_paths(path, case.site), asset.split_into_cohorts(timeline.step_hours), strict=True
            )
            cars += [
                Trips(str(path), name, cohort.away, np.asarray(cohort.power_limits(timeline.step_hours)[0]))
                for name, cohort in cohorts
            ]
    return cars
