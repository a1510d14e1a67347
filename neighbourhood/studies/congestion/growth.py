"""How far something may grow before the grid overloads."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.core.messages import suggest
from neighbourhood.core.series import is_number
from neighbourhood.errors import InputError
from neighbourhood.network.meter import HEAT_SHORTAGE
from neighbourhood.policy.operation.strategies import FORESIGHT, Strategy
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import Runner, Search
from neighbourhood.studies.congestion.risk import Trials, is_rare
from neighbourhood.studies.congestion.ways import Ways, summaries_of, way_job, ways_of

LONGEST_YEARS = 50  # of growth
_GROWING = ("count", "_kw", "_kwh", "_m2", ".share")
_MOST_TIMES = 512  # the present size
_PRECISION = 0.01  # of a size that need not be whole
_FIRST_STEP_SHARE = 0.05  # of foresight's answer, by which the operator's search leaves it


def present_size(case: Case, path: str) -> float:
    """The number at a dotted path. Raises InputError if there is none."""
    written = case.origin.document | {"customers": dict(case.origin.customers)}
    numbers = {
        name: value
        for name, value in [*leaves(written), *leaves(case)]
        if is_number(value) and name.endswith(_GROWING)
        if name.startswith("customers.") or not name.endswith(".share")
    }
    if path not in numbers:
        raise InputError(
            f"{path} is no count, capacity or share of the case, so it cannot grow. {suggest(path, numbers)}"
        )
    return float(numbers[path])


@dataclass(frozen=True)
class Growing:
    """The values that grow. The search goes along the first, and the others keep in step with it."""

    present: dict[str, float]  # by dotted path
    yearly: dict[str, float]  # likewise; it may be empty if only one grows

    @property
    def path(self) -> str:
        return next(iter(self.present))

    @property
    def start(self) -> float:
        return self.present[self.path]

    @property
    def top(self) -> float:
        """The largest size that is tried."""
        if len(self.present) > 1:
            return self.size_after(LONGEST_YEARS)
        return 1.0 if self.path.endswith(".share") else _MOST_TIMES * max(self.start, 1)

    def size_after(self, years: float) -> float:
        """Of the first value. Here a share goes on past 1, since the others may still grow."""
        return self.start + self.yearly[self.path] * years

    def years_until(self, size: float) -> float:
        return (size - self.start) / self.yearly[self.path]

    def changes(self, size: float) -> dict[str, Any]:
        """The overrides for when the first value has this size."""
        sizes = {self.path: size}
        for path in list(self.present)[1:]:
            sizes[path] = max(self.present[path] + self.yearly[path] * self.years_until(size), 0)
        return {path: _possible(path, value) for path, value in sizes.items()}


def _possible(path: str, size: float) -> float:
    if path.endswith("count"):
        is_of_customers = path.startswith("customers.") and path.count(".") == 2
        return max(round(size), 1) if is_of_customers else round(size)
    return round(min(size, 1) if path.endswith(".share") else size, 6)


@dataclass(frozen=True)
class Room:
    """How large the first value may be under one way."""

    size: float | None  # None if none fits, and infinite if no size was too large
    obstacle: str | None  # the limit that stops it, if that is not the grid's


def job_at(case: Case, strategy: Strategy, changes: Mapping[str, Any]) -> Job:
    """Through the case's own series."""
    certain = {"uncertainty": None} if strategy.has_foresight else {}  # which is slow to read
    return way_job(case, strategy, changes={**changes, **certain})


def _room(
    groups_at: Callable[[dict[str, Any]], list[list[Job]]],
    growing: Growing,
    excused: frozenset[str],
    start: float,
    step: float,
) -> Search[Room]:
    """By steps that double, and then by bisection. It takes for granted that a smaller size fits if a larger does.

    A size fits if each group of jobs rarely overloads, and rarely misses a limit that is not `excused`.
    """
    obstacle = None

    def fits(size: float) -> Search[bool]:
        nonlocal obstacle
        for jobs in filter(None, groups_at(growing.changes(size))):
            count = sum(job.years.count if job.years else 1 for job in jobs)
            faults: list[str | None] = []
            for job in jobs:
                run = yield job
                if run.status == "impossible":
                    obstacle = "the customers' own limits"
                    return False
                for year in summaries_of(run):
                    missed = sorted(set(year.missed) - excused)
                    if year.overload_hours or missed:
                        faults.append(None if year.overload_hours else missed[0])
                if not is_rare(len(faults) / count):
                    obstacle = faults[-1]
                    return False
        return True

    is_whole = growing.path.endswith("count")
    step = math.ceil(step) if is_whole else step
    low = high = start
    if (yield from fits(start)):
        while low < growing.top and (yield from fits(high := min(low + step, growing.top))):
            low = high
            step *= 2
        if low >= growing.top:
            return Room(math.inf, None)
    else:
        while high > 0 and not (yield from fits(low := max(high - step, 0.0))):
            high = low
            step *= 2
        if high <= 0:
            return Room(None, obstacle)
    while high - low > (1 if is_whole else _PRECISION * max(high, 1)):
        middle = float(math.floor((low + high) / 2)) if is_whole else (low + high) / 2
        if middle <= low:
            break
        low, high = (middle, high) if (yield from fits(middle)) else (low, middle)
    return Room(low, obstacle)


def rooms_to_grow(
    runner: Runner, trials: Trials, ways: Ways, growing: Growing, missed_now: Mapping[str, tuple[str, ...]]
) -> tuple[dict[str, Room], Room]:
    """The room under each way, and that of coordination with foresight in the design winter alone.

    Foresight is quick, and tells the operator's search where to begin. `missed_now` is by way, at the present size.
    """
    knowing = ways_of(FORESIGHT)
    start = growing.start if growing.path.endswith(".share") else max(growing.start, 1.0)
    step = 0.25 if growing.path.endswith(".share") else start

    def search(name: str, found: Room | None = None) -> Search[Room]:
        def groups_at(changes: dict[str, Any]) -> list[list[Job]]:
            if found is None:
                return [[job_at(trials.design, knowing[name], changes)]]
            way = ways[name]
            own = [job_at(trials.design, way, changes)]
            return [own, trials.over_placements(way, changes), trials.in_years(way, changes)]

        excused = frozenset(missed_now["reference" if name == "reference" else "own-bills"]) - {HEAT_SHORTAGE}
        if found is None:
            return _room(groups_at, growing, excused, start, step)
        guess = min(found.size or 0.0, growing.top)
        return _room(groups_at, growing, excused, guess, _FIRST_STEP_SHARE * max(guess, step))

    rooms = runner.search({name: search(name) for name in ways}, f"Seeking how far {growing.path} may grow")
    checks = {
        name: search(name, rooms[name])
        for name, way in ways.items()
        if way != knowing[name] or trials.years or trials.placements
    }
    return rooms | runner.search(checks, "Checking that with the operator"), rooms["coordinated"]
