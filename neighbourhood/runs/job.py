"""What is asked of the runner, and the checks and hashes that it makes before any work."""

import hashlib
import pickle
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from neighbourhood.case.aggregation import Clusters, aggregated, clusters_of
from neighbourhood.case.build import edited, vary
from neighbourhood.case.scenarios import Scenarios, scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import leaves
from neighbourhood.errors import InputError
from neighbourhood.model.assembly import extension_digest, has_same_extension
from neighbourhood.model.memory import check_size
from neighbourhood.model.operation import Operation
from neighbourhood.policy.matching import EXTENSION_KEY
from neighbourhood.policy.operation.strategies import Strategy, without_shared_limits
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.staging import check_not_cyclic, check_stageable
from neighbourhood.results.inputs import software_versions
from neighbourhood.results.result import Result
from neighbourhood.runs.years import Sampled

_MOST_CHARACTERS = 60  # of a value in a message

Measure = Callable[[Operation, Result], Any]


@dataclass(frozen=True)
class Job:
    """One variant of a case, under one strategy, through some years.

    Attributes
    ----------
    case, changes
        The variant is the case with these overrides, by dotted path. Scenarios are read from the case's document, so
        any other change must be made by `edited`.
    years
        By default the one year of the variant's own series.
    policy
        One that is trained already. Its scenarios, and its sizes, are then those of every strategy.
    measure
        Takes further figures from each year's schedule, where that is made. Workers must be able to import it.
    keeps
        Whether the run keeps its first year's schedule, and any policy with its trajectories. The journal does not
        hold those, so such a run is never resumed. Other runs must measure only what JSON can hold.
    """

    case: Case
    strategy: Strategy
    years: Sampled | None = None
    changes: Mapping[str, Any] = field(default_factory=dict)
    policy: Policy | None = None
    measure: Measure | None = None
    keeps: bool = False


@dataclass(frozen=True)
class Task:
    """A job with all its files read."""

    strategy: Strategy
    years: Sampled | None
    measure: Measure | None
    keeps: bool
    case: Case  # as the strategy sees it
    scenarios: Scenarios | None  # likewise, if they are needed
    billed: (
        Case | Scenarios | None
    )  # for a blind strategy: the case, or its scenarios, with the shared limits
    clusters: Clusters  # in which its buildings are planned; the cases above have every building

    @classmethod
    def of(cls, job: Job, variant: Case) -> "Task":
        """`variant` is the job's case with its changes. Raises InputError if the job cannot be run."""
        strategy = job.strategy.for_case(variant)
        if job.policy:
            variant = job.policy.with_own_sizes(variant)
            _check_real(job.policy, variant)
        case = edited(variant, without_shared_limits) if strategy.is_blind else variant
        if job.policy and not strategy.has_foresight:
            clusters = job.policy.scenarios.clusters
        else:
            clusters = clusters_of(case, has_foresight=strategy.has_foresight)
        scenarios = None
        if job.years or not strategy.has_foresight:
            scenarios = job.policy.whole_scenarios if job.policy else scenarios_of(case)
        if not strategy.has_foresight:
            (check_not_cyclic if strategy.needs == "policy" else check_stageable)(case)
        if not job.policy:
            check_size(
                aggregated(case, clusters),
                len(scenarios.cases) if scenarios and strategy.needs == "policy" else 1,
            )
        billed: Case | Scenarios | None = None
        if strategy.is_blind:
            billed = variant
            if job.years:
                billed = scenarios if job.policy else scenarios_of(variant)
        return cls(strategy, job.years, job.measure, job.keeps, case, scenarios, billed, clusters)

    def inputs(self, *, is_lasting: bool) -> Iterator[tuple[str, Any]]:
        """All of the case that a run, or a training, depends on. `is_lasting` if it must hold in another process."""
        case = self.case
        if case.extension is not None and is_lasting:
            yield "extension", extension_digest(*(self.scenarios.cases if self.scenarios else [case]))
        elif case.extension is not None:
            yield "extension", id(case.extension.function)
        yield from software_versions().items()
        yield "currency", case.currency
        yield from leaves(case.policy)
        yield from case.model_inputs().items()
        if self.scenarios:
            yield "transitions", self.scenarios.transitions
            yield "stage", case.stage
            yield from leaves(case.operation)
            for scenario in self.scenarios.cases:
                yield from scenario.model_inputs().items()

    def manner(self) -> Iterator[tuple[str, Any]]:
        """All else that a run depends on."""
        strategy = self.strategy
        settings = strategy.name, strategy.goal, strategy.soft, strategy.ahead, self.years, self.measure
        yield "manner", pickle.dumps((settings, self.keeps))
        if self.billed:
            for case in [self.billed] if isinstance(self.billed, Case) else self.billed.cases:
                yield from leaves({"grid": case.grid, "network": case.network})


def _check_real(policy: Policy, real: Case) -> None:
    difference = None if real is policy.case else policy.misfit(real)
    if not has_same_extension(policy.case, real):
        difference = difference or EXTENSION_KEY
    if difference:
        raise InputError(
            f"{difference} differs from the case that the policy was trained for, but a replay may change only "
            "series. To replay another year's files, set time.data_year.",
            real.origin.source,
        )


def variant_of(job: Job) -> Case:
    """The job's case with its changes."""
    return vary(job.case, job.changes) if job.changes else job.case


def digest(values: Iterable[tuple[str, Any]]) -> tuple[str, int]:
    """A hash of named values, and how many bytes they are."""
    hasher = hashlib.sha256()
    size_bytes = 0
    for name, value in values:
        content = value.tobytes() if isinstance(value, np.ndarray) else repr(value).encode()
        hasher.update(f"{name} {len(content)} ".encode() + content)
        size_bytes += len(content)
    return hasher.hexdigest(), size_bytes


def describe_changes(changes: Mapping[str, Any]) -> str:
    """The overrides as they would be written after --set."""
    written = [f"{path}={str(value)[:_MOST_CHARACTERS]}" for path, value in changes.items()]
    return ", ".join(written) or "the case as it is"
