"""The least cost of each level of CO2, from the cheapest design towards the cleanest.

Each point is one limit on the CO2, with a high penalty. The last kilograms can cost without end, and the solver copes
badly with a hard limit among them. To be quick, only the choices of what to build are kept whole, and a point that
the solver does not find at once is left out.
"""

import itertools
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.model.goals import Goal
from neighbourhood.network.targets import Target
from neighbourhood.policy.operation.strategies import aiming_at
from neighbourhood.results.summary import Co2Account
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run
from neighbourhood.studies.appraisal.year import Year, horizon_years, year_of

_SHARES_OF_THE_WAY = (0.3, 0.6, 0.9)  # from the cheapest design to the cleanest
_PENALTY_FACTOR = 10  # the penalty values the design's gross CO2 at so many times its cost
_NOTABLE_SHARE = 1e-4  # of the gross CO2


@dataclass(frozen=True, kw_only=True)
class Co2Point:
    """A design's CO2 and its cost with annuities, for a year."""

    co2_kg: float
    cost: float
    sizes: dict[str, float]

    @classmethod
    def of(cls, year: Year) -> "Co2Point":
        return cls(co2_kg=year.co2.total_kg, cost=year.cost, sizes=year.sizes)


def noise_kg(account: Co2Account) -> float:
    """A difference in CO2 that is too small to tell of."""
    return _NOTABLE_SHARE * _gross_kg(account)


def _gross_kg(account: Co2Account) -> float:
    return sum(abs(amount) for amount in vars(account).values())


def soft_target(case: Case, design: Year, limit_kg: float) -> Target:
    """A target for the horizon, from a limit on a year's CO2."""
    turnover = design.cost - design.running_cost + sum(map(abs, design.running.values()))
    penalty = _PENALTY_FACTOR * turnover / max(_gross_kg(design.co2), 1)
    in_schedule_kg = limit_kg - design.co2.materials_kg - design.co2.transport_kg
    return Target(limit=in_schedule_kg * horizon_years(case), penalty=penalty)


def without_repeats(points: list[Co2Point], noise: float) -> tuple[Co2Point, ...]:
    """The points, less those that the penalty has stopped where the one before them was."""
    cleaner = [point for before, point in itertools.pairwise(points) if point.co2_kg < before.co2_kg - noise]
    return (*points[:1], *cleaner)


def _with_target(case: Case, target: Target | None) -> Case:
    return case.replace(targets=case.targets.replace(co2_kg=target))


def cleanest_job(case: Case) -> Job:
    """For the least that any design within the ranges emits, whatever it costs."""
    counting = _with_target(case, Target(limit=0, penalty=0))
    return Job(counting, aiming_at(Goal("co2_kg", precision="rough", is_trial=True)))


def cheapest_job(case: Case, choices: Mapping[str, bool], target: Target | None) -> Job:
    """For the best design under this target instead of the case's own, with these fixed investments paid."""
    return Job(_with_target(case, target), aiming_at(Goal(built=choices, precision="relaxed", is_trial=True)))


def point_of(case: Case, run: Run) -> Co2Point | None:
    """From the run of a `cheapest_job`, if that was found."""
    return Co2Point.of(year_of(case, run)) if run.is_done else None


def limits_between(cheapest_kg: float, lowest_kg: float, noise: float) -> list[float]:
    """Falling limits on a year's CO2. If net zero lies on the way, the nearest limit moves there."""
    if cheapest_kg - lowest_kg <= noise:
        return []
    limits = cheapest_kg + np.array(_SHARES_OF_THE_WAY) * (lowest_kg - cheapest_kg)
    if lowest_kg <= 0 < cheapest_kg - noise:
        limits[np.abs(limits).argmin()] = 0
    return limits.tolist()
