"""What follows from appliances' keys alone: where a day's cycle fits, and where it usually runs."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from neighbourhood.case.assets import Appliance
from neighbourhood.case.messages import suggest
from neighbourhood.case.timeline import DAY, Timeline, firsts, format_duration, runs
from neighbourhood.errors import InputError


@dataclass(frozen=True)
class Day:
    """One local day in an appliance's periods."""

    edges: np.ndarray  # the step at which each period starts, and the one after the last
    clock_hours: np.ndarray
    allowed: np.ndarray


@dataclass(frozen=True)
class Cycle:
    """One way to run through a day."""

    start: int  # the first period
    power_kw: np.ndarray  # in each period from there on

    @property
    def stop(self) -> int:
        return self.start + self.power_kw.size


def period_of_step(appliance: Appliance, timeline: Timeline) -> np.ndarray:
    """Periods are counted from the start of each local day."""
    into_day = np.arange(timeline.size) - firsts(timeline.day)[timeline.day]
    return runs(timeline.day, into_day // (appliance.period // timeline.step))


def _days(appliance: Appliance, timeline: Timeline) -> list[Day]:
    edges = np.append(firsts(period_of_step(appliance, timeline)), timeline.size)
    whole = np.diff(edges) == appliance.period // timeline.step
    allowed = whole & (np.minimum.reduceat(appliance.allowed, edges[:-1]) > 1 - 1e-9)
    bounds = np.append(firsts(timeline.day[edges[:-1]]), allowed.size)
    return [
        Day(edges[first : stop + 1], timeline.clock_hours[edges[first:stop]], allowed[first:stop])
        for first, stop in pairwise(bounds)
    ]


def periods_in(appliance: Appliance, duration: pd.Timedelta | None) -> int:
    return 0 if duration is None else duration // appliance.period


def unbroken_cycles(appliance: Appliance, day: Day) -> list[Cycle]:
    """Every start of an uninterruptible appliance or a water heater that the day allows."""
    profile = np.array(
        appliance.profile_kw or [appliance.power_kw] * periods_in(appliance, appliance.duration)
    )
    use = day.allowed.size
    if appliance.use_at is not None:
        hours = appliance.period / DAY * 24
        use = int(np.sum(day.clock_hours + hours <= appliance.use_at + 1e-9))
    cycles = []
    for start in range(use - profile.size + 1):
        power = profile
        if appliance.reheat_kw:
            # The water stands for stays_hot, is reheated for a period, stands again, and so on until its use.
            standing = np.arange(1, use - start - profile.size + 1)
            reheats = standing % (periods_in(appliance, appliance.stays_hot) + 1) == 0
            power = np.concatenate([profile, np.trim_zeros(reheats * appliance.reheat_kw, "b")])
        if day.allowed[start : start + profile.size].all():
            cycles.append(Cycle(start, power))
    return cycles


def _first_cycle(appliance: Appliance, day: Day, earliest: int) -> Cycle | None:
    """The cycle that starts at or after a period and finishes first."""
    if appliance.kind != "interruptible":
        return next((cycle for cycle in unbroken_cycles(appliance, day) if cycle.start >= earliest), None)
    usable = np.concatenate([[False], day.allowed & (np.arange(day.allowed.size) >= earliest), [False]])
    before, after = (
        (usable[:-2] if appliance.warm_up_kw else True),
        (usable[2:] if appliance.cool_down_kw else True),
    )
    needed = periods_in(appliance, appliance.duration)
    chosen = np.flatnonzero(usable[1:-1] & before & after)[:needed]
    if chosen.size < needed:
        return None
    running = np.zeros(day.allowed.size + 2)
    running[chosen + 1] = 1
    change = np.diff(running)
    warming, cooling = (change[1:] > 0) * appliance.warm_up_kw, (change[:-1] < 0) * appliance.cool_down_kw
    power = running[1:-1] * appliance.power_kw + warming + cooling
    start = chosen[0] - bool(appliance.warm_up_kw)
    return Cycle(int(start), power[start : chosen[-1] + 1 + bool(appliance.cool_down_kw)])


def _own_problems(name: str, appliances: Mapping[str, Appliance], timeline: Timeline) -> list[str]:
    appliance, problems = appliances[name], []
    period = format_duration(appliance.period)
    if appliance.period % timeline.step:
        problems.append(
            f"its profile has periods of {period}, which is not a whole number of steps of "
            f"{format_duration(timeline.step)}. Shorten time.step, or lengthen its period."
        )
    lengths = {
        "duration": appliance.duration,
        "stays_hot": appliance.stays_hot if appliance.reheat_kw else None,
    }
    problems += [
        f"{key} {format_duration(length)} is not a whole number of periods of {period}. Change one of them."
        for key, length in lengths.items()
        if length is not None and length % appliance.period
    ]
    chain = [name]
    while (leader := appliances[chain[-1]].after) in appliances and leader not in chain:
        chain.append(str(leader))
    if leader == name:
        problems.append(f"after forms a loop: {' after '.join([*chain, name])}. Remove one of them.")
    elif appliance.after is not None:
        leading = appliances.get(appliance.after)
        if leading is None:
            problems.append(
                f"after names {appliance.after!r}, which is no appliance. {suggest(appliance.after, appliances)}"
            )
        elif leading.kind == "freezer":
            problems.append("after names a freezer, which never finishes. Name another appliance.")
        elif leading.count < appliance.count:
            problems.append(f"there are more of it than of {appliance.after}, which it follows. Lower count.")
    return [f"appliances.{name}: {problem}" for problem in problems]


Plan = dict[int, tuple[Day, Cycle]]


def usual_cycles(appliances: Mapping[str, Appliance], timeline: Timeline) -> dict[str, Plan]:
    """For each appliance but freezers, leaders first, the days on which it runs and its usual cycle on them.

    A day that the horizon cuts short is passed over if the cycle does not fit into what is left of it.
    """
    problems = [problem for name in appliances for problem in _own_problems(name, appliances, timeline)]
    if problems:
        raise InputError(problems)
    end = timeline.edges[-1].tz_convert(timeline.zone)
    cut_short = {0} if timeline.clock_hours[0] else set()
    cut_short |= {int(timeline.day[-1])} if end != end.normalize() else set()
    plans: dict[str, Plan] = {}

    def plan(name: str) -> Plan:
        if name in plans:
            return plans[name]
        appliance, found = appliances[name], {}
        leading = plan(appliance.after) if appliance.after else None
        for index, day in enumerate(_days(appliance, timeline)):
            steps = slice(day.edges[0], day.edges[-1])
            if not appliance.allowed[steps].any() or (leading is not None and index not in leading):
                continue
            ready = 0
            if leading is not None:
                ready = int(np.searchsorted(day.edges, leading[index][0].edges[leading[index][1].stop]))
            if (cycle := _usual_cycle(appliance, day, ready)) is not None:
                found[index] = (day, cycle)
            elif index not in cut_short:
                problems.append(f"appliances.{name}: {_misfit(appliance, timeline.label(day.edges[0])[:10])}")
                break
        plans[name] = found
        return found

    for name, appliance in appliances.items():
        if appliance.kind != "freezer":
            plan(name)
    if problems:
        raise InputError(problems)
    return plans


def _usual_cycle(appliance: Appliance, day: Day, ready: int) -> Cycle | None:
    if appliance.usual_start is None and appliance.kind == "water_heater":
        return next((cycle for cycle in unbroken_cycles(appliance, day)[::-1] if cycle.start >= ready), None)
    usual = int(np.sum(day.clock_hours < (appliance.usual_start or 0) - 1e-9))
    return _first_cycle(appliance, day, max(ready, usual))


def _misfit(appliance: Appliance, date: str) -> str:
    rules = [
        text
        for text, applies in [
            ("from usual_start", appliance.usual_start),
            (f"after the usual cycle of {appliance.after}", appliance.after),
            ("before use_at", appliance.use_at is not None),
            ("with its warm-up and cool-down", appliance.warm_up_kw or appliance.cool_down_kw),
        ]
        if applies
    ]
    return (
        f"its cycle does not fit into its allowed hours on {date}{' ' if rules else ''}{' and '.join(rules)}. "
        "Widen allowed, start earlier or shorten the cycle; it must end by midnight."
    )
