"""How one job ended, and what it saves against another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any, Literal, Self

import numpy as np
import xarray as xr

from neighbourhood.core.records import to_plain
from neighbourhood.errors import InfeasibleError, SolverError
from neighbourhood.model.breaches import Breach, SampledBreach
from neighbourhood.model.goals import Reached
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.results.misses import matters
from neighbourhood.results.result import Result
from neighbourhood.results.summary import HEADLINE, Headline, ScheduleSummary
from neighbourhood.runs.years import Weights

# A run is "impossible" if no schedule keeps its limits, and "failed" if the solver gave up.
Status = Literal["done", "impossible", "failed", "not run"]


@dataclass(frozen=True, kw_only=True)
class RunRecord:
    """What the journal holds of a run."""

    status: Status = "done"
    message: str | None = None  # why it has no result
    years: tuple[ScheduleSummary, ...] = ()  # none if the goal was not the cost, for then there is no bill
    weights: Weights | None = None  # only if the years were drawn from scenarios
    measures: tuple[Any, ...] = ()  # what the job's measure gave in each year
    reached: Reached | None = None  # with foresight, in the first year
    training: TrainingSummary | None = None  # of the policy; after sampled years, with its costs in money


@dataclass(frozen=True, kw_only=True)
class Run(RunRecord):
    """One variant under one strategy, through its years. The figures of a run that is not done are NaN."""

    key: str = ""  # equal for jobs with the same inputs
    is_resumed: bool = False
    error: Exception | None = None
    # Only if the job keeps them:
    first_year: Result | None = field(default=None, repr=False)
    policy: Policy | None = field(default=None, repr=False)
    trajectories: xr.Dataset = field(default_factory=xr.Dataset, repr=False)

    @classmethod
    def lost(cls, error: InfeasibleError | SolverError) -> Self:
        status: Status = "impossible" if isinstance(error, InfeasibleError) else "failed"
        return cls(status=status, message=str(error), error=error)

    def record(self) -> RunRecord:
        return RunRecord(**{part.name: getattr(self, part.name) for part in fields(RunRecord)})

    @property
    def is_done(self) -> bool:
        return self.status == "done"

    def required(self, opening: str = "") -> Self:
        """The run itself if it is done. Otherwise its error is raised, after the `opening` if it has no schedule."""
        if self.status == "impossible":
            raise InfeasibleError(f"{opening}{self.message}")
        if not self.is_done:
            raise self.error or SolverError(self.message)
        return self

    @property
    def result(self) -> Result:
        """The first year's schedule, which the job must have kept."""
        self.required()
        assert self.first_year is not None
        return self.first_year

    @property
    def achieved(self) -> Reached:
        """How low the goal of a run with foresight came."""
        self.required()
        assert self.reached is not None
        return self.reached

    @property
    def reason(self) -> str:
        """Why the run has no result, in one line."""
        return " ".join((self.message or "").split())

    def mean(self, values: Sequence[float]) -> float:
        """Of one value for each year."""
        return (self.weights or Weights()).mean(values) if self.years else math.nan

    @property
    def means(self) -> Headline:
        """The totals' means over the years."""
        rows = [to_plain(year.headline) for year in self.years]
        return Headline(**{name: self.mean([row[name] for row in rows]) for name in HEADLINE})

    @property
    def totals(self) -> Headline:
        """As `means`, but a policy's training gives a closer estimate of its cost than a few sampled years do."""
        estimate = self._estimate
        return replace(self.means, cost=estimate.expected_cost) if estimate else self.means

    @property
    def ci95(self) -> float:
        """Half the width of the 95 % confidence interval of the cost in `totals`."""
        if self._estimate:
            return self._estimate.ci95
        return self.weights.ci95([year.cost for year in self.years]) if self.weights else 0.0

    @property
    def _estimate(self) -> TrainingSummary | None:
        return self.training if self.weights and self.weights.is_sample else None

    @property
    def stored_energy_value(self) -> float:
        return self.mean([year.stored_energy_value for year in self.years])

    @property
    def sizes(self) -> dict[str, float]:
        """The capacities that were chosen, by dotted path."""
        paths = self.years[0].sizes if self.years else {}
        return {path: self.mean([year.sizes[path] for year in self.years]) for path in paths}

    @property
    def breaches(self) -> Sequence[Breach | SampledBreach]:
        """The limits that are missed in its years, or in those that ended its policy's training."""
        if self.weights is None:
            return self.years[0].breaches if self.years else ()
        by_year = [{breach.limit: breach for breach in year.breaches} for year in self.years]
        found = {}
        for limit, one in {limit: breach for year in by_year for limit, breach in year.items()}.items():
            missed = [year.get(limit) for year in by_year]
            hours = self.mean([(breach.hours or 0) if breach else 0 for breach in missed])
            found[limit] = SampledBreach(
                limit=limit,
                unit=one.unit,
                largest=max(breach.largest for breach in missed if breach),
                hours=None if one.hours is None else hours,
                share_of_years=self.mean([breach is not None for breach in missed]),
            )
        in_training = {breach.limit: breach for breach in self.training.breaches} if self.training else {}
        return tuple((in_training | found).values())

    @property
    def notable_breaches(self) -> list[Breach | SampledBreach]:
        """Those that matter. A limit's size may differ from run to run, so it excuses no miss here."""
        return [breach for breach in self.breaches if matters(breach, None)]

    @property
    def gap(self) -> float:
        """The share of the cost that a better schedule or policy could save at most, or 0 if that is unknown."""
        if self.training:
            sizing = self.training.sizing
            return max((sizing.gap if sizing else self.training.gap) or 0, 0)
        return max((year.gap or 0 for year in self.years), default=0)


@dataclass(frozen=True, kw_only=True)
class Saving:
    """One run less another: the mean over the years that both have met."""

    cost: float  # of all costs, investment included, with unlike stored energy priced
    peak_kw: float
    stored_energy: float  # the part of `cost` that is the worth of ending with more in store
    ci95: float  # half the width of the cost's 95 % confidence interval
    by_year: tuple[float, ...]  # of `cost`


def saving_of(before: Run, after: Run) -> Saving:
    """What `after` saves against `before`. Each year is set against the same year, which narrows the interval."""
    pairs = list(zip(before.years, after.years, strict=False))
    if not pairs:
        return Saving(cost=math.nan, peak_kw=math.nan, stored_energy=math.nan, ci95=math.nan, by_year=())
    weights = before.weights or Weights()
    assert weights == (after.weights or Weights()), "they have not met the same years"
    costs = np.array([one.comparable_cost - other.comparable_cost for one, other in pairs])
    return Saving(
        cost=weights.mean(costs),
        peak_kw=weights.mean([one.peak_kw - other.peak_kw for one, other in pairs]),
        stored_energy=weights.mean(
            [other.stored_energy_value - one.stored_energy_value for one, other in pairs]
        ),
        ci95=weights.ci95(costs),
        by_year=tuple(costs.tolist()),
    )
