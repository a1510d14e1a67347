"""A run as `--json` and a table's row give it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from neighbourhood.core.records import INLINE, OMIT_IF_NONE, to_plain
from neighbourhood.model.breaches import SampledBreach
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.results.summary import Headline, ScheduleSummary
from neighbourhood.runs.run import Run, Status, saving_of


@dataclass(frozen=True, kw_only=True)
class MeanOutcome:
    """A run through sampled years."""

    totals: Headline = field(metadata=INLINE)  # the expected cost, and the others' means
    training: TrainingSummary | None = field(metadata=INLINE)
    ci95: float
    breaches: tuple[SampledBreach, ...]
    stored_energy_value: float
    peak_export_kw: float


@dataclass(frozen=True)
class RunOutcome:
    """The end of one run. One that is done has a `schedule` or a `mean`; one that is lost, a `message`."""

    status: Status
    schedule: ScheduleSummary | None = field(default=None, metadata=INLINE)
    mean: MeanOutcome | None = field(default=None, metadata=INLINE)
    message: str | None = field(default=None, metadata=OMIT_IF_NONE)


def outcome_of(run: Run) -> RunOutcome:
    """The run's record for a summary."""
    if not run.is_done:
        return RunOutcome(run.status, message=run.message)
    if run.weights is None:
        return RunOutcome("done", run.years[0])
    mean = MeanOutcome(
        totals=run.totals,
        training=run.training and replace(run.training, expected_cost=run.totals.cost),
        ci95=run.ci95,
        breaches=tuple(breach for breach in run.breaches if isinstance(breach, SampledBreach)),
        stored_energy_value=run.stored_energy_value,
        peak_export_kw=run.mean([year.indicators.peak_export_kw for year in run.years]),
    )
    return RunOutcome("done", mean=mean)


def row_of(run: Run, columns: Sequence[str]) -> dict[str, float]:
    """Any of the totals, `ci95`, `lower_bound`, `stored_energy_value` and `missed_limits`. What it lacks is NaN."""
    bound = run.training.lower_bound if run.training else None
    figures = to_plain(run.totals) | {
        "ci95": run.ci95 if run.is_done else math.nan,
        "lower_bound": math.nan if bound is None else bound,
        "stored_energy_value": run.stored_energy_value,
        "missed_limits": len(run.breaches),
    }
    return {column: figures[column] for column in columns}


def chosen_sizes(run: Run) -> dict[str, float]:
    """A column for each capacity that the run chose."""
    return {f"{path} (chosen)": size for path, size in run.sizes.items()}


def beside_reference(run: Run, reference: Run) -> dict[str, float]:
    """The cost and the peak of both, and the saving.

    The reference's cost is the run's and the difference in the same years, so that both have the same luck.
    """
    saving = saving_of(reference, run)
    cost = run.totals.cost
    return {
        "cost": cost,
        "reference_cost": cost + saving.cost - saving.stored_energy if run.is_done else reference.totals.cost,
        "saving": saving.cost,
        "peak_kw": run.totals.peak_kw,
        "reference_peak_kw": reference.totals.peak_kw,
    }
