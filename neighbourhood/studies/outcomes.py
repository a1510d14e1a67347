"""How one run among many ended, and what must be said about a set of such runs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self

from neighbourhood.core.records import INLINE, OMIT_IF_NONE, from_plain, to_plain
from neighbourhood.model.breaches import Breach, SampledBreach
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    listed,
    percent,
)
from neighbourhood.results.misses import (
    matters,
)
from neighbourhood.results.names import plain_name, quoted
from neighbourhood.results.overview import (
    colder_groups,
    describe_export_peaks,
)
from neighbourhood.results.summary import HEADLINE, NEGLIGIBLE_GAP, Headline, ScheduleSummary

# A run is "impossible" if no schedule keeps its limits, and "failed" if the solver gave up.
Status = Literal["done", "impossible", "failed", "not run"]


@dataclass(frozen=True, kw_only=True)
class PolicyRun:
    """A run in which a policy is trained and simulated."""

    totals: Headline = field(metadata=INLINE)  # the expected cost, and the others' means over sampled years
    training: TrainingSummary = field(metadata=INLINE)
    stored_energy_value: float  # the mean over the sampled years
    peak_export_kw: float = 0.0  # likewise; journals of earlier releases lack it


@dataclass(frozen=True)
class RunOutcome:
    """The end of one run. One that is done has a `schedule` or a `policy`; one that is lost, a `message`."""

    status: Status
    schedule: ScheduleSummary | None = field(default=None, metadata=INLINE)
    policy: PolicyRun | None = field(default=None, metadata=INLINE)
    message: str | None = field(default=None, metadata=OMIT_IF_NONE)

    @classmethod
    def from_plain(cls, plain: Mapping[str, Any]) -> Self:
        """The inverse of `to_plain`."""
        if plain["status"] != "done":
            return cls(plain["status"], message=plain.get("message"))
        if "costs" in plain:
            return cls("done", schedule=from_plain(ScheduleSummary, plain))
        run = PolicyRun(
            totals=from_plain(Headline, plain),
            training=from_plain(TrainingSummary, plain),
            stored_energy_value=plain["stored_energy_value"],
            peak_export_kw=plain.get("peak_export_kw", 0.0),
        )
        return cls("done", policy=run)

    @property
    def totals(self) -> Headline:
        """The headline totals, which are NaN unless the run is done."""
        if self.schedule:
            return self.schedule.headline
        return self.policy.totals if self.policy else Headline(**dict.fromkeys(HEADLINE, math.nan))

    @property
    def stored_energy_value(self) -> float:
        """As in a schedule's summary, and 0 unless the run is done."""
        run = self.schedule or self.policy
        return run.stored_energy_value if run else 0.0

    @property
    def peak_export_kw(self) -> float:
        """The highest export, and 0 unless the run is done."""
        if self.schedule:
            return self.schedule.indicators.peak_export_kw
        return self.policy.peak_export_kw if self.policy else 0.0

    @property
    def breaches(self) -> Sequence[Breach | SampledBreach]:
        if self.schedule:
            return self.schedule.breaches
        return self.policy.training.breaches if self.policy else ()

    @property
    def notable_breaches(self) -> list[Breach | SampledBreach]:
        """Those that matter. A limit's size may differ from run to run, so it excuses no miss here."""
        return [breach for breach in self.breaches if matters(breach, None)]

    @property
    def gap(self) -> float:
        """The share of the cost that a better schedule or policy could save at most, or 0 if that is unknown."""
        if self.schedule:
            return self.schedule.gap or 0
        return (self.policy.training.gap or 0) if self.policy else 0

    @property
    def reason(self) -> str:
        """Why the run has no result, in one line."""
        return " ".join((self.message or "").split())

    def row(self, columns: Sequence[str]) -> dict[str, float]:
        """A table's row of headline totals, `ci95` and `lower_bound`, with NaN for what the run lacks."""
        figures = {**to_plain(self.totals), "ci95": math.nan, "lower_bound": math.nan}
        if self.policy:
            training = self.policy.training
            figures["ci95"] = training.ci95
            figures["lower_bound"] = math.nan if training.lower_bound is None else training.lower_bound
        return {column: figures[column] for column in columns}


def largest_error(outcomes: Sequence[RunOutcome]) -> float:
    """By how much two of these runs' costs can differ through an open gap or sampling alone."""
    errors = [0.0]
    for outcome in outcomes:
        if outcome.status == "done":
            sampling = outcome.policy.training.ci95 if outcome.policy else 0.0
            errors.append(outcome.gap * abs(outcome.totals.cost) + math.sqrt(2) * sampling)
    return max(errors)


def describe_lost_runs(outcomes: Mapping[str, RunOutcome]) -> Findings:
    """How many runs have no result, and why. They are given by the words that start a sentence on each."""
    lost = {subject: outcome for subject, outcome in outcomes.items() if outcome.status != "done"}
    if not lost:
        return Findings()
    return Findings(
        watch=[f"{len(lost)} of {len(outcomes)} runs have no result. The details say why."],
        details=[f"{subject}: {outcome.reason}" for subject, outcome in lost.items()],
    )


def cautions(outcomes: Sequence[RunOutcome]) -> Findings:
    """Sentences on whatever makes the costs of these runs less than exact."""
    watch = []
    details = []
    notable = {breach.limit for outcome in outcomes for breach in outcome.notable_breaches}
    if notable:
        count = sum(bool(outcome.notable_breaches) for outcome in outcomes)
        watch.append(
            f"{count} of {len(outcomes)} runs miss a limit ({listed(map(plain_name, sorted(notable)))}), "
            "so their costs are not on equal terms with the others."
        )
    if slight := {breach.limit for outcome in outcomes for breach in outcome.breaches} - notable:
        details.append(f"Some runs miss {listed(map(plain_name, sorted(slight)))} by too little to matter.")
    gap = max((outcome.gap for outcome in outcomes), default=0)
    if gap > NEGLIGIBLE_GAP:
        watch.append(
            f"Costs are proved within {percent(gap, 2)} of the best, so smaller differences are noise."
        )
    if colder := sorted(
        {name for outcome in outcomes if outcome.schedule for name in colder_groups(outcome.schedule)}
    ):
        watch.append(
            f"In some runs the rooms of {listed(map(quoted, colder))} are colder on average than without flexibility. "
            "What that saves comes from less comfort, and not from a shift in time."
        )
    return Findings(watch=watch, details=details)


def describe_export(outcomes: Sequence[RunOutcome]) -> Findings:
    """A caution if the export of some run exceeds its peak of import."""
    return describe_export_peaks([(outcome.peak_export_kw, outcome.totals.peak_kw) for outcome in outcomes])
