"""What it is worth to reinforce the grid later."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.economics import Economics
from neighbourhood.case.schema import Case
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import Runner
from neighbourhood.studies.congestion.growth import LONGEST_YEARS, Growing, Room, job_at
from neighbourhood.studies.congestion.ways import Ways

_FLEXIBLE = ("own-bills", "coordinated")
_SIMPSON = np.array([1, 4, 1]) / 6


@dataclass(frozen=True, kw_only=True)
class Deferral:
    """What it is worth to reinforce when coordination no longer suffices, and not when own bills first overload."""

    from_year: float  # counted from now
    years: float
    interest: float
    worth: float  # the present value of paying for the reinforcement so much later
    compensation: float  # the present value of that for those years
    control_cost: float  # likewise, of controlling the customers


def deferral_of(
    runner: Runner,
    case: Case,
    ways: Ways,
    growing: Growing,
    rooms: dict[str, Room],
    reinforcement_cost: float,
    control_cost: float,
) -> Deferral:
    """The yearly costs are found at the span's start, middle and end, and integrated by Simpson's rule.

    `control_cost` is for one customer and year.
    """
    first, last = np.clip([growing.years_until(rooms[way].size or 0) for way in _FLEXIBLE], 0, LONGEST_YEARS)
    years = float(max(last - first, 0))
    interest = (case.economics or Economics()).interest
    times = first + np.linspace(0, years, _SIMPSON.size)
    discounts = (1 + interest) ** -times
    compensation = 0.0
    control = 0.0
    if years:
        jobs = {
            (way, time): job_at(case, ways[way], growing.changes(growing.size_after(float(time))))
            for way in _FLEXIBLE
            for time in times
        }
        runs = runner.run(jobs, "Valuing the deferral").required()
        rises = [saving_of(runs["coordinated", time], runs["own-bills", time]).cost for time in times]
        customers = [runs["coordinated", time].measures[0]["customers"] for time in times]
        weights = years * _SIMPSON * discounts
        compensation = float(weights @ np.maximum(rises, 0)) / round(case.timeline.years)
        control = control_cost * float(weights @ customers)
    return Deferral(
        from_year=float(first),
        years=years,
        interest=interest,
        worth=float(reinforcement_cost * (discounts[0] - discounts[-1])),
        compensation=compensation,
        control_cost=control,
    )
