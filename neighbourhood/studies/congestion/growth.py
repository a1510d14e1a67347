"""How far something may grow before the grid overloads, and what deferring its reinforcement is worth."""

import math
from dataclasses import dataclass

import numpy as np

from neighbourhood.case.build import vary
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.core.messages import suggest
from neighbourhood.errors import InfeasibleError, InputError
from neighbourhood.parallel import Workers
from neighbourhood.progress import report_progress
from neighbourhood.studies.congestion.ways import WAYS, Way, outcome, with_firm_limits

DEFAULT_INTEREST = 0.04  # our assumption, for a case without `economics`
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


def _resized(case: Case, path: str, size: float) -> Case:
    return with_firm_limits(vary(case, {path: int(size) if size.is_integer() else size, "uncertainty": None}))


def largest_size(case: Case, path: str, way: Way) -> float | None:
    """By doubling and bisection. It takes for granted that a smaller size fits wherever a larger one does."""

    def fits(size: float) -> bool:
        try:
            return outcome(_resized(case, path, size), way).overload_hours == 0
        except InfeasibleError:
            return False

    is_whole = path.endswith("count")
    high = max(present_size(case, path), 1.0)
    low = 0.0
    for _ in range(_MOST_DOUBLINGS):
        if not fits(high):
            break
        low = high
        high *= 2
    else:
        return math.inf
    if low == 0 and not fits(0.0):
        return None
    while high - low > (1 if is_whole else _PRECISION * max(high, 1)):
        middle = (low + high) / 2
        middle = float(math.floor(middle)) if is_whole else middle
        if middle <= low:
            break
        low, high = (middle, high) if fits(middle) else (low, middle)
    return low


def growth_of(
    case: Case, path: str, yearly_growth: float | None, reinforcement_cost: float | None, workers: Workers
) -> Growth:
    """The largest size for each way, and with a growth and a cost also the deferral."""
    present = present_size(case, path)
    report_progress(f"Seeking how far {path} may grow")
    sizes = workers.map(largest_size, [(case, path, way) for way in WAYS])
    largest = dict(zip(map(str, WAYS), sizes, strict=True))
    deferral = None
    if yearly_growth is not None and reinforcement_cost is not None:
        first, last = ((max(largest[way] or 0, present) - present) / yearly_growth for way in WAYS[1:])
        first = min(first, LONGEST_YEARS)
        last = min(max(last, first), first + LONGEST_YEARS)
        deferral = _deferral(case, path, (first, last), present, yearly_growth, reinforcement_cost, workers)
    return Growth(path=path, present=present, largest=largest, deferral=deferral)


def _deferral(
    case: Case,
    path: str,
    span: tuple[float, float],
    present: float,
    yearly_growth: float,
    cost: float,
    workers: Workers,
) -> Deferral:
    """The compensation is found at the span's start, middle and end, and integrated by Simpson's rule."""
    interest = case.economics.interest if case.economics else DEFAULT_INTEREST
    times = np.linspace(*span, 3)
    discounts = (1 + interest) ** -times
    compensation = 0.0
    if span[1] > span[0]:
        cases = [_resized(case, path, round(float(present + yearly_growth * time), 6)) for time in times]
        costs = [
            one.cost for one in workers.map(outcome, [(sized, way) for sized in cases for way in WAYS[1:]])
        ]
        yearly = np.maximum(np.diff(np.reshape(costs, (3, 2))).ravel(), 0) / max(case.timeline.years, 1)
        compensation = float((span[1] - span[0]) * (yearly * discounts) @ [1, 4, 1] / 6)
    return Deferral(
        from_year=span[0],
        years=span[1] - span[0],
        interest=interest,
        worth=float(cost * (discounts[0] - discounts[-1])),
        compensation=compensation,
    )
