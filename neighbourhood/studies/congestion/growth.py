"""How far something may grow before the grid overloads, and what deferring its reinforcement is worth."""

import math
from dataclasses import dataclass

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.core.messages import suggest
from neighbourhood.core.sizing import DEFAULT_INTEREST
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.strategies import Strategy
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import Runner, Search
from neighbourhood.studies.congestion.ways import Ways, summaries_of, way_job

_FLEXIBLE = ("own-bills", "coordinated")
_MOST_DOUBLINGS = 10
_PRECISION = 0.01  # of a size that need not be whole
LONGEST_YEARS = 50  # of deferral


@dataclass(frozen=True, kw_only=True)
class Deferral:
    """What it is worth to reinforce when coordination no longer suffices, and not when own bills first overload."""

    from_year: float  # counted from now
    years: float
    interest: float
    worth: float  # the present value of paying for the reinforcement so much later
    compensation: float  # the present value of that for those years


@dataclass(frozen=True, kw_only=True)
class Growth:
    """How large the value at a dotted path may be."""

    path: str
    present: float
    largest: dict[str, float | None]  # by way; None if none fits, and infinite if no size was too large
    deferral: Deferral | None


def present_size(case: Case, path: str) -> float:
    """The number at a dotted path. Raises InputError if there is none."""
    numbers = {
        name: value
        for name, value in leaves(case)
        if isinstance(value, int | float) and name.endswith(("count", "_kw", "_kwh", "_m2"))
    }
    if path not in numbers:
        raise InputError(
            f"{path} is no count or capacity of the case, so it cannot grow. {suggest(path, numbers)}"
        )
    return float(numbers[path])


def _job_at(case: Case, strategy: Strategy, path: str, size: float) -> Job:
    changes: dict[str, float | None] = {path: int(size) if size.is_integer() else size}
    if strategy.has_foresight:
        changes["uncertainty"] = None  # which is slow to read
    return way_job(case, strategy, changes=changes)


def _largest_size(case: Case, strategy: Strategy, path: str) -> Search[float | None]:
    """By doubling and bisection. It takes for granted that a smaller size fits wherever a larger one does."""

    def fits(size: float) -> Search[bool]:
        run = yield _job_at(case, strategy, path, size)
        return run.status != "impossible" and summaries_of(run)[0].overload_hours == 0

    is_whole = path.endswith("count")
    high = max(present_size(case, path), 1.0)
    low = 0.0
    for _ in range(_MOST_DOUBLINGS):
        if not (yield from fits(high)):
            break
        low = high
        high *= 2
    else:
        return math.inf
    if low == 0 and not (yield from fits(0.0)):
        return None
    while high - low > (1 if is_whole else _PRECISION * max(high, 1)):
        middle = (low + high) / 2
        middle = float(math.floor(middle)) if is_whole else middle
        if middle <= low:
            break
        low, high = (middle, high) if (yield from fits(middle)) else (low, middle)
    return low


def growth_of(
    runner: Runner,
    case: Case,
    ways: Ways,
    path: str,
    yearly_growth: float | None,
    reinforcement_cost: float | None,
) -> Growth:
    """The largest size for each way, and with a growth and a cost also the deferral."""
    present = present_size(case, path)
    searches = {name: _largest_size(case, strategy, path) for name, strategy in ways.items()}
    largest = runner.search(searches, f"Seeking how far {path} may grow")
    deferral = None
    if yearly_growth is not None and reinforcement_cost is not None:
        first, last = ((max(largest[way] or 0, present) - present) / yearly_growth for way in _FLEXIBLE)
        first = min(first, LONGEST_YEARS)
        last = min(max(last, first), first + LONGEST_YEARS)
        deferral = _deferral(runner, case, ways, path, (first, last), yearly_growth, reinforcement_cost)
    return Growth(path=path, present=present, largest=largest, deferral=deferral)


def _deferral(
    runner: Runner,
    case: Case,
    ways: Ways,
    path: str,
    span: tuple[float, float],
    yearly_growth: float,
    cost: float,
) -> Deferral:
    """The compensation is found at the span's start, middle and end, and integrated by Simpson's rule."""
    interest = case.economics.interest if case.economics else DEFAULT_INTEREST
    times = np.linspace(*span, 3)
    discounts = (1 + interest) ** -times
    compensation = 0.0
    if span[1] > span[0]:
        sizes = (present_size(case, path) + yearly_growth * times).round(6).tolist()
        jobs = {(way, size): _job_at(case, ways[way], path, size) for way in _FLEXIBLE for size in sizes}
        runs = runner.run(jobs, "Valuing the deferral").required()
        rises = [saving_of(runs["coordinated", size], runs["own-bills", size]).cost for size in sizes]
        yearly = np.maximum(rises, 0) / max(case.timeline.years, 1)
        compensation = float((span[1] - span[0]) * (yearly * discounts) @ [1, 4, 1] / 6)
    return Deferral(
        from_year=span[0],
        years=span[1] - span[0],
        interest=interest,
        worth=float(cost * (discounts[0] - discounts[-1])),
        compensation=compensation,
    )
