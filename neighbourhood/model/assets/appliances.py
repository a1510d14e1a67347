"""Shiftable appliances. N equal ones are counted, not copied: each variable says how many do a thing.

Every rule below is a flow through a network or a sum over consecutive periods, so whole counts that keep it
can always be dealt out to single appliances that each keep it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.assets import Appliance
from neighbourhood.case.cycles import Day, Plan, period_of_step, periods_in, unbroken_cycles, usual_cycles
from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import firsts
from neighbourhood.model.program import Limit, State

if TYPE_CHECKING:
    from neighbourhood.model.builder import Model


@dataclass
class _Moves:
    """Things that an appliance can do, and the rules between their counts."""

    at: list[int] = field(default_factory=list)  # a step of the day that each move belongs to
    power: list[tuple[int, int, float]] = field(default_factory=list)  # period's first step, move, kW
    rules: list[tuple[int, int, float]] = field(default_factory=list)  # rule, move, weight
    totals: list[float] = field(default_factory=list)  # what each rule's sum must equal
    starts: dict[int, int] = field(default_factory=dict)  # the step at which a move begins a cycle
    stops: dict[int, int] = field(default_factory=dict)  # the step after the one in which it ends a cycle

    def move(self, day: Day, power_kw: Mapping[int, float]) -> int:
        self.power += [(day.edges[period], len(self.at), kw) for period, kw in power_kw.items() if kw]
        self.at.append(day.edges[0])
        return len(self.at) - 1

    def rule(self, plus: list[int], minus: list[int], total: float = 0) -> None:
        row = len(self.totals)
        self.rules += [(row, move, 1) for move in plus] + [(row, move, -1) for move in minus]
        self.totals.append(total)


def _unbroken(moves: _Moves, appliance: Appliance, day: Day) -> None:
    """Each appliance picks one start."""
    options = []
    for cycle in unbroken_cycles(appliance, day):
        options.append(move := moves.move(day, dict(enumerate(cycle.power_kw, cycle.start))))
        moves.starts[move], moves.stops[move] = day.edges[cycle.start], day.edges[cycle.stop]
    moves.rule(options, [], appliance.count)


def _interruptible(moves: _Moves, appliance: Appliance, day: Day) -> None:
    """Each appliance walks from (not begun) to (done) through the places (period, periods done, running).

    It warms up in the period before each start and cools down in the one after each stop.
    """
    needed, allowed = periods_in(appliance, appliance.duration), np.concatenate([day.allowed, [False]])
    warms, cools = bool(appliance.warm_up_kw), bool(appliance.cool_down_kw)
    into: dict[tuple[int, int, bool], list[int]] = {}  # the moves that arrive at a place before a period
    begun = []

    def arrive(move: int, period: int, done: int, running: bool) -> int:
        into.setdefault((period, done, running), []).append(move)
        return move

    for period in range(allowed.size):
        left = int(allowed[period:].sum())
        can_start = allowed[period] and (not warms or allowed[period - 1])
        start_kw = {period - 1: appliance.warm_up_kw, period: appliance.power_kw}
        if can_start and left >= needed:
            begun.append(arrive(moves.move(day, start_kw), period + 1, 1, True))
            moves.starts[begun[-1]] = day.edges[period - warms]
        for done, running in [place[1:] for place in into if place[0] == period]:
            leaving, goes_on = [], done < needed and left >= needed - done
            if goes_on and (allowed[period] if running else can_start):
                power = {period: appliance.power_kw} if running else start_kw
                leaving.append(arrive(moves.move(day, power), period + 1, done + 1, True))
            if (goes_on or done == needed) and not (running and cools and not allowed[period]):
                leaving.append(moves.move(day, {period: appliance.cool_down_kw * running}))
                if done == needed:
                    moves.stops[leaving[-1]] = day.edges[period + cools]
                else:
                    arrive(leaving[-1], period + 1, done, False)
            moves.rule(into[period, done, running], leaving)
    moves.rule(begun, [], appliance.count)


def _moves(appliance: Appliance, plan: Plan) -> _Moves:
    moves = _Moves()
    for day, _ in plan.values():
        (_interruptible if appliance.kind == "interruptible" else _unbroken)(moves, appliance, day)
    return moves


def _matrix(entries: Sequence[tuple[int, int, float]], shape: tuple[int, int]) -> sparse.csr_array:
    rows, columns, values = np.array(entries).reshape(-1, 3).T
    return sparse.csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape)


def _usual_kw(case: Case, appliance: Appliance, plan: Plan) -> np.ndarray:
    if appliance.kind == "freezer":
        return np.full(case.timeline.size, appliance.count * appliance.power_kw)
    power = np.zeros(case.timeline.size)
    for day, cycle in plan.values():
        edges = day.edges[cycle.start : cycle.stop + 1]
        power[edges[0] : edges[-1]] = appliance.count * cycle.power_kw.repeat(np.diff(edges))
    return power


def _plans(case: Case, name: str) -> dict[str, Plan]:
    """The usual cycles of an appliance and of those that it follows."""
    chain = [name]
    while leader := case.appliances[chain[-1]].after:
        chain.append(leader)
    return usual_cycles({name: case.appliances[name] for name in chain}, case.timeline)


def add(model: "Model", path: str, appliance: Appliance) -> None:
    name = path.removeprefix("appliances.")
    plan = _plans(model.case, name).get(name, {})
    if not (appliance.flexible and appliance.count):
        model.load("electricity", _usual_kw(model.case, appliance, plan))
    elif appliance.kind == "freezer":
        _add_freezer(model, path, appliance)
    else:
        moves, steps = _moves(appliance, plan), model.timeline.size
        counts = model.variable(
            f"{path}.moves", 0, appliance.count, at=np.array(moves.at, dtype=int), integer=appliance.integer
        )
        period = period_of_step(appliance, model.timeline)
        by_step = _matrix(moves.power, (steps, counts.size))[firsts(period)[period]]
        most = max([kw for *_, kw in moves.power] + [appliance.warm_up_kw + appliance.cool_down_kw])
        power = model.variable(
            f"{path}.electricity_kw", 0, appliance.count * most * (np.diff(by_step.indptr) > 0)
        )
        model.flow("electricity", power)
        if plan:
            rules = model.combine(_matrix(moves.rules, (len(moves.totals), counts.size)), counts)
            model.require(f"{path}.cycle", rules == np.array(moves.totals, dtype=float))
            model.require(f"{path}.power", power - model.combine(by_step, counts) == 0)


def connect(model: "Model") -> None:
    """By any time, no more followers have started than leaders have finished."""
    case = model.case
    for name, follower in case.appliances.items():
        if follower.after is None or not follower.count or not (plans := _plans(case, name))[name]:
            continue
        sides = []
        for key, events in ((name, "starts"), (follower.after, "stops")):
            appliance = case.appliances[key]
            if appliance.flexible:
                times = getattr(_moves(appliance, plans[key]), events)
            else:
                usual = [
                    day.edges[cycle.start if events == "starts" else cycle.stop]
                    for day, cycle in plans[key].values()
                ]
                times = dict(enumerate(usual))
            sides.append((key, appliance, np.array(list(times)), np.array(list(times.values()))))
        checks = np.unique(sides[0][3])
        day_start = firsts(case.timeline.day)[case.timeline.day[checks]]
        terms, fixed = [], np.zeros(checks.size)
        for (key, appliance, index, times), sign in zip(sides, (1, -1), strict=True):
            order = np.argsort(times, kind="stable")
            first = np.searchsorted(times[order], day_start, side="left" if sign > 0 else "right")
            stop = np.searchsorted(times[order], checks, side="right")
            if not appliance.flexible:
                fixed += sign * appliance.count * (stop - first)
                continue
            counts = model.lp.variables[f"appliances.{key}.moves"]
            entries = [
                (row, move, sign)
                for row in range(checks.size)
                for move in index[order[first[row] : stop[row]]]
            ]
            terms.append(model.combine(_matrix(entries, (checks.size, counts.size)), counts))
        if terms:
            model.require(f"appliances.{name}.after", sum(terms[1:], terms[0]) <= -fixed)


def _add_freezer(model: "Model", path: str, freezer: Appliance) -> None:
    """Of any `of_periods` in a row, each freezer runs in all but `rest_periods`."""
    period, count = period_of_step(freezer, model.timeline), freezer.count
    at = firsts(period)
    running = model.variable(f"{path}.running", 0, count, at=at, integer=freezer.integer)
    power = model.variable(f"{path}.electricity_kw", 0, count * freezer.power_kw)
    model.flow("electricity", power)
    model.require(f"{path}.power", power - model.pick(running, period, freezer.power_kw) == 0)
    # The last periods pass to the next stage as states. Where they do not, it takes them to have run.
    limit = model.limit(Limit(f"{path}.rest_periods", "freezers", max(freezer.power_kw, 1)))
    window, latest = 1 * running, running
    for back in range(1, freezer.of_periods):
        state = State(
            name=f"{path}.running_{back}_periods_ago",
            unit="freezers",
            start=count,
            pinned_floor=count,
            limit=limit,
            low=0,
            high=count,
        )
        before = model.carry(state, latest)
        window = window + before
        if back < freezer.of_periods - 1:
            latest = model.variable(state.name, 0, count, at=at)
            model.require(f"{path}.memory_{back}", latest - before == 0)
    enough = model.variable(f"{path}.window", count * (freezer.of_periods - freezer.rest_periods), at=at)
    model.soft(enough, "lower", model.limits[limit])
    model.require(f"{path}.rest", window - enough == 0)


def describe(
    case: Case, path: str, appliance: Appliance, values: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    if (power := values.get(f"{path}.electricity_kw")) is None:
        name = path.removeprefix("appliances.")
        power = _usual_kw(case, appliance, _plans(case, name).get(name, {}))
    return {"electricity_kw": power}
