"""Which mix of some kinds of building is cheapest to run?"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import listed, percent, rounded_together, tied_for_lowest
from neighbourhood.results.names import quoted
from neighbourhood.results.presentation import Chart
from neighbourhood.results.study import Study
from neighbourhood.runs.outcomes import RunOutcome
from neighbourhood.studies.sweep.shares import Mix, Mixes
from neighbourhood.studies.sweep.variants import Variants


@dataclass(frozen=True, kw_only=True)
class MixRun:
    """One mix, with and without flexibility."""

    share: float  # the second group's
    shares: dict[str, float]  # every group's
    set: dict[str, float]  # the groups' counts, by dotted path
    building_cost: float  # the horizon's share of the buildings' extra costs; the outcomes' costs lack it
    flexible: RunOutcome = field(metadata=INLINE)
    reference: RunOutcome


@dataclass(frozen=True, kw_only=True)
class MixSummary:
    """What `mix` reports."""

    currency: str
    groups: list[str]
    keep: str
    operation: str
    best_share: float | None  # None if no mix has a schedule
    best_shares: dict[str, float] | None  # every group's, in that mix
    lowest_peak_share: float | None
    scaling_factor: float | None  # how many of the second group need as much energy as one of the first
    runs: tuple[MixRun, ...]


def mix(
    case: Case,
    groups: Sequence[str] | None = None,
    *,
    keep: Literal["energy", "count"] = "energy",
    points: int = 11,
    workers: Any = None,
    extra_costs: Mapping[str, float] | None = None,
    operation: str = "foresight",
    folder: str | Path | None = None,
) -> Study:
    """Let the shares of two or more groups of buildings each run from 0 to 1, and solve each mix.

    This is `sweep` with a `Mix` as its only input, and with the cheapest mix as its answer.

    Parameters
    ----------
    case : Case
        The neighbourhood.
    groups : sequence of str, optional
        As in `Mix`. A mix's `share` is that of the second group.
    keep : {"energy", "count"}, default "energy"
        As in `Mix`.
    points : int, default 11
        As in `Mix`.
    extra_costs : mapping, optional
        As in `Mix`.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "foresight"
        The strategy by which each run is operated: any that `compare` takes. With "policy", each trains its own.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `table` has a row for each mix, and `summary["best_shares"]` is the cheapest.

    Examples
    --------
    >>> nb.mix(case, ["old", "passive"], points=3).table.index.tolist()
    [0.0, 0.5, 1.0]
    """
    case = as_case(case)
    mixes = Mixes(case, Mix(groups, keep, points, extra_costs))
    axis = mixes.axis("share" if len(mixes.names) == 2 else "mix")
    variants = Variants.run(case, "mix", [axis], operation, workers, folder)
    table = variants.table.drop(columns=["bill", "penalty", "export_kwh", "co2_kg"], errors="ignore")
    runs = tuple(
        MixRun(
            share=shares[1],
            shares=dict(zip(mixes.names, shares, strict=True)),
            set=record.set,
            building_cost=step.building_cost,
            flexible=record.outcome,
            reference=record.reference,
        )
        for shares, step, record in zip(mixes.shares.tolist(), axis.steps, variants.records, strict=True)
    )
    has_result = table["cost"].notna().any()
    best, flattest = (runs[table[column].argmin()] if has_result else None for column in ("cost", "peak_kw"))
    return variants.study(
        f"Mixes of {listed(map(quoted, mixes.names))}, at equal {keep},",
        Findings(answer=[_answer(mixes, table, variants.margin, case.currency)] if has_result else []),
        MixSummary(
            currency=case.currency,
            groups=mixes.names,
            keep=keep,
            operation=operation,
            best_share=best.share if best else None,
            best_shares=best.shares if best else None,
            lowest_peak_share=flattest.share if flattest else None,
            scaling_factor=mixes.scaling_factor,
            runs=runs,
        ),
        {"Mixes": table},
        _charts(mixes.names),
    )


def _charts(names: Sequence[str]) -> list[Chart]:
    if len(names) == 2:
        return [
            Chart(f"Cost, by the share of {quoted(names[1])}", "line", "share", ["cost", "reference_cost"]),
            Chart(
                f"Peak, by the share of {quoted(names[1])}", "line", "share", ["peak_kw", "reference_peak_kw"]
            ),
        ]
    columns = {"Cost": "cost", "Peak": "peak_kw"}
    if len(names) > 3:
        return [Chart(title, "bar", "mix", [column]) for title, column in columns.items()]
    across, down = (f"{name} (count)" for name in names[1:])
    return [Chart(title, "heatmap", across, [column], down) for title, column in columns.items()]


def _lowest(figures: pd.Series, margin: float = 0.0) -> str:
    """The share or the mix at which a figure is lowest, or all that tie for that, in words."""
    tied = tied_for_lowest(figures, margin)
    if len(tied) == len(figures):
        return f"any {figures.index.name}"
    if figures.index.name == "mix":
        return str(figures.idxmin()) + (f", or {len(tied) - 1} more as good" if len(tied) > 1 else "")
    words = listed(percent(share, 0) for share in tied)
    return words if len(tied) == 1 else f"any of {words}"


def _answer(mixes: Mixes, table: pd.DataFrame, margin: float, currency: str) -> str:
    cost, _ = rounded_together(table["cost"].min(), table["cost"].max())
    peak_kw, _ = rounded_together(table["peak_kw"].min(), table["peak_kw"].max())
    cheapest = _lowest(table["cost"], margin)
    flattest = _lowest(table["peak_kw"])
    if len(mixes.names) > 2:
        return (
            f"By {mixes.keep}, the cost is lowest, {cost} {currency}, with {cheapest}; the peak is lowest, "
            f"{peak_kw} kW, with {flattest}. The case has {mixes.label(mixes.own_shares)}."
        )
    return (
        f"The cost is lowest, {cost} {currency}, when {quoted(mixes.names[1])} has {cheapest} of the {mixes.keep}; "
        f"the peak is lowest, {peak_kw} kW, at {flattest}. In the case it has {percent(mixes.own_shares[1], 0)}."
    )
