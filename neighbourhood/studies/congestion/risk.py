"""How often and how far each way overloads the grid, in sampled years or over placements."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neighbourhood.assets import SECTIONS
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.core.records import OMIT_IF_NONE
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.strategies import Strategy
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run
from neighbourhood.runs.runner import Runner
from neighbourhood.runs.years import Sampled
from neighbourhood.studies.congestion.ways import Ways, summaries_of, way_job

RELIABILITY = 0.95  # the share of the years or placements in which the limits must hold
MOST_DRAWS = 1000
_ROUNDING = 1e-9


@dataclass(frozen=True, kw_only=True)
class Risk:
    """One way of operating, over the sampled years or the placements."""

    years: int
    overloaded_share: float  # of those
    mean_overload_h: float
    highest_peak_kw: float
    max_loading: float | None = field(metadata=OMIT_IF_NONE)
    min_voltage_pu: float | None = field(metadata=OMIT_IF_NONE)


def is_rare(share: float) -> bool:
    """Whether the limits count as kept, if they are broken in this share of the years or placements."""
    return share <= 1 - RELIABILITY + _ROUNDING


def has_shares(kind: Mapping[str, Any]) -> bool:
    """Whether only a share of a kind of customers get some asset."""
    return any(path.endswith(".share") and path.split(".")[0] in SECTIONS for path, _ in leaves(dict(kind)))


def placements_of(case: Case, draws: int) -> tuple[dict[str, int], ...]:
    """The overrides of so many placements, the case's own first. The cars' sessions are drawn anew in each."""
    kinds = {name: kind for name, kind in case.origin.customers.items() if has_shares(kind)}
    if not 0 <= draws <= MOST_DRAWS:
        raise InputError(f"draws is {draws}, but must be from 0 to {MOST_DRAWS:,}.")
    if draws and not kinds:
        raise InputError(
            "Nothing is placed at random, so all draws would be alike. Give an asset under customers a share.",
            case.origin.source,
        )
    seeds = {}
    for name, kind in kinds.items():
        seeds[f"customers.{name}.seed"] = case.policy.seed if kind.get("seed") is None else kind["seed"]
        if (cars := kind.get("charging")) and isinstance(cars.get("seed", 0), int):
            seeds[f"customers.{name}.charging.seed"] = cars.get("seed", 0)
    return tuple({path: seed + draw for path, seed in seeds.items()} for draw in range(draws))


@dataclass(frozen=True, kw_only=True)
class Trials:
    """All in which the limits must hold."""

    usual: Case
    design: Case  # the same with the cold spell, if there is one
    years: Sampled | None
    placements: tuple[Mapping[str, Any], ...] = ()  # the overrides of each

    def in_years(self, strategy: Strategy, changes: Mapping[str, Any]) -> list[Job]:
        """The job for the sampled years, if there are any."""
        return [way_job(self.usual, strategy, self.years, changes=changes)] if self.years else []

    def over_placements(self, strategy: Strategy, changes: Mapping[str, Any]) -> list[Job]:
        """A job for each placement, in the design winter."""
        return [way_job(self.design, strategy, changes={**changes, **placed}) for placed in self.placements]


def risks(
    runner: Runner, ways: Ways, jobs_of: Callable[[Strategy, Mapping[str, Any]], list[Job]], words: str
) -> dict[str, Risk] | None:
    """Run each way's jobs, which `jobs_of` makes as the methods of `Trials` do. Without any, there is no answer."""
    jobs = {(name, index): job for name, way in ways.items() for index, job in enumerate(jobs_of(way, {}))}
    if not jobs:
        return None
    runs = runner.run(jobs, words)
    return {name: _risk(run for (way, _), run in runs.items() if way == name) for name in ways}


def _risk(runs: Iterable[Run]) -> Risk:
    years = [year for run in runs for year in summaries_of(run)]
    hours = np.array([year.overload_hours for year in years])
    return Risk(
        years=len(years),
        overloaded_share=float(np.mean(hours > 0)),
        mean_overload_h=float(hours.mean()),
        highest_peak_kw=max(year.peak_kw for year in years),
        max_loading=max((year.max_loading for year in years if year.max_loading is not None), default=None),
        min_voltage_pu=min(
            (year.min_voltage_pu for year in years if year.min_voltage_pu is not None), default=None
        ),
    )
