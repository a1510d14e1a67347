"""Which mix of some kinds of building is cheapest to run?

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023), whose scaling factor keeps the energy equal.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from neighbourhood.assets.buildings import Building
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.records import INLINE
from neighbourhood.core.series import is_number
from neighbourhood.core.sizing import HOURS_PER_YEAR, annuity
from neighbourhood.errors import InputError, argument
from neighbourhood.policy.operation.strategies import REFERENCE, Strategy, strategy_named
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    listed,
    percent,
    rounded,
    rounded_together,
    tied_for_lowest,
)
from neighbourhood.results.names import quoted
from neighbourhood.results.presentation import (
    CHANGED_SERIES,
    SCENARIOS,
    Card,
    Chart,
    Presentation,
    range_cards,
)
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.knowledge import describe_evaluation, manner_of
from neighbourhood.runs.outcomes import RunOutcome, beside_reference, chosen_sizes, outcome_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.real_operator import as_a_ceiling

MAX_POINTS = 101  # one for each per cent
MAX_MIXES = 1000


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

    Each is run with and without flexibility. Everything else in the case stays as it is.

    Parameters
    ----------
    case : Case
        The neighbourhood.
    groups : sequence of str, optional
        Two or more groups of buildings; by default the case's only two. A mix's `share` is that of the second.
    keep : {"energy", "count"}, default "energy"
        What all mixes have in common: the groups' energy need without flexibility, or their number of buildings.
    points : int, default 11
        How many evenly spaced shares each group takes.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.
    extra_costs : mapping, optional
        By group, what one of its buildings costs extra to build, in the case's currency. It is paid off over
        `economics.years` at `economics.interest`, and counts in each mix's cost.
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
    strategy = strategy_named(operation).for_case(case)
    if keep not in ("energy", "count"):
        raise InputError(f"keep is {keep!r}, but must be energy or count.")
    if not (isinstance(points, int) and 2 <= points <= MAX_POINTS):
        raise InputError(f"points is {points}, but must be a whole number from 2 to {MAX_POINTS}.")
    names = _checked_groups(case, groups)
    building_costs = _building_costs(case, names, extra_costs or {})
    needs_kwh = np.array([_need_kwh(case.buildings[name], case.timeline.step_hours) for name in names])
    weights = (
        needs_kwh if keep == "energy" else np.ones(len(names))
    )  # what one building adds to the kept total
    if weights.min() <= 0:
        raise InputError(
            f"buildings.{names[weights.argmin()]} uses no energy. Give it a load, or keep the count."
        )
    amounts = weights * [case.buildings[name].count for name in names]
    if not amounts.any():
        raise InputError(
            f"{listed(names)} {'both' if len(names) == 2 else 'all'} have count 0. Give one of them a count."
        )
    # count = the group's share × the kept total / its weight
    shares = _every_mix(len(names), points)
    counts = shares * amounts.sum() / weights
    paths = [f"buildings.{name}.count" for name in names]
    variants = {index: dict(zip(paths, row, strict=True)) for index, row in enumerate(counts.tolist())}
    with running(workers, folder, "mix") as runner:
        runs = runner.evaluate(case, variants, [strategy, REFERENCE])
    mixes = tuple(
        MixRun(
            share=row[1],
            shares=dict(zip(names, row, strict=True)),
            set=variants[index],
            building_cost=float(counts[index] @ building_costs),
            flexible=outcome_of(runs[index, strategy.name]),
            reference=outcome_of(runs[index, REFERENCE.name]),
        )
        for index, row in enumerate(shares.tolist())
    )

    results = _results_table(mixes, runs, strategy)
    count_table = pd.DataFrame(counts, results.index, [f"{name} (count)" for name in names])
    best, flattest = (_run_with_lowest(mixes, results[column]) for column in ("cost", "peak_kw"))
    summary = MixSummary(
        currency=case.currency,
        groups=names,
        keep=keep,
        operation=operation,
        best_share=best.share if best else None,
        best_shares=best.shares if best else None,
        lowest_peak_share=flattest.share if flattest else None,
        scaling_factor=float(needs_kwh[0] / needs_kwh[1]) if needs_kwh[1] > 0 else None,
        runs=mixes,
    )
    subject = f"Mixes of {listed(map(quoted, names))}"
    return study_of(
        case,
        kind="mix",
        title=f"{subject}, at equal {keep}, {manner_of(strategy)}",
        findings=as_a_ceiling(_describe(summary, results, runs, own_shares=amounts / amounts.sum()), strategy)
        + Findings(basis=describe_evaluation(strategy, case)),
        summary=summary,
        tables={"Mixes": count_table.join(results)},
        presentation=Presentation(
            table_basis=CHANGED_SERIES if strategy.has_foresight else SCENARIOS,
            reference_columns=("reference_cost", "reference_peak_kw"),
            cards=_cards(results, case.currency),
        ),
        charts=_charts(names),
        data=results.rename(columns=lambda name: name.replace("/", "_")).to_xarray(),
    )


def _every_mix(group_count: int, points: int) -> np.ndarray:
    """[mix, group]: all shares that are multiples of 1 / (points − 1) and sum to 1. The first group's falls."""
    parts = points - 1
    if math.comb(parts + group_count - 1, parts) > MAX_MIXES:
        raise InputError(
            f"{group_count} groups at {points} points are more than {MAX_MIXES:,} mixes. Lower points."
        )
    dealt = itertools.combinations_with_replacement(range(group_count), parts)
    return np.array([np.bincount(owners, minlength=group_count) for owners in dealt]) / parts


def _building_costs(case: Case, names: Sequence[str], extra_costs: Mapping[str, float]) -> np.ndarray:
    """For one building of each group, the horizon's share of its extra cost."""
    problems = [
        f"An extra cost is given for {name!r}, which is not in the mix. {suggest(name, names)}"
        for name in extra_costs
        if name not in names
    ]
    problems += [
        f"The extra cost of {name} is {cost!r}, but must be a number."
        for name, cost in extra_costs.items()
        if not (is_number(cost) and math.isfinite(cost))
    ]
    if extra_costs and case.economics is None:
        problems.append(
            "Extra costs are paid off by `economics`. Add it, such as {years: 30, interest: 0.04}."
        )
    if problems:
        raise InputError(problems, case.origin.source)
    if case.economics is None:
        return np.zeros(len(names))
    years = case.timeline.hours / HOURS_PER_YEAR
    share = annuity(case.economics.interest, case.economics.years) * years
    return share * np.array([extra_costs.get(name, 0) for name in names])


def _run_with_lowest(runs: Sequence[MixRun], figures: pd.Series) -> MixRun | None:
    return None if figures.isna().all() else runs[int(np.nanargmin(figures))]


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


def _need_kwh(building: Building, step_hours: float) -> float:
    """The electricity and heat of one building that follows its reference."""
    need_kw = building.electricity_kw + building.fixed_heat_kw + building.reference_heat_kw
    return float(need_kw.sum() * step_hours)


def _checked_groups(case: Case, groups: Sequence[str] | None) -> list[str]:
    names = list(case.buildings if groups is None else groups)
    problems = [
        f"There is no group of buildings {name!r}. {suggest(name, case.buildings)}"
        for name in names
        if name not in case.buildings
    ]
    if len(set(names)) < max(len(names), 2) or (groups is None and len(names) > 2):
        listed = ", ".join(case.buildings) or "none"
        problems.append(
            f"A mix is between two or more groups of buildings, and the case has {listed}. "
            f"Name them with {argument('groups=[A, B]', '--groups A,B')}. A group may have count 0."
        )
    if problems:
        raise InputError(problems, case.origin.source)
    return names


def _results_table(mixes: Sequence[MixRun], runs: Runs[tuple[int, str]], strategy: Strategy) -> pd.DataFrame:
    rows = []
    for index, one in enumerate(mixes):
        run = runs[index, strategy.name]
        row = beside_reference(run, runs[index, REFERENCE.name]) | {"import_kwh": run.totals.import_kwh}
        if any(other.building_cost for other in mixes):
            row["cost"] += one.building_cost
            row["reference_cost"] += one.building_cost
            row["building_cost"] = one.building_cost
        rows.append(row | chosen_sizes(run))
    if len(mixes[0].shares) == 2:
        return pd.DataFrame(rows, pd.Index([one.share for one in mixes], name="share"))
    return pd.DataFrame(rows, pd.Index([_label(one.shares) for one in mixes], name="mix"))


def _label(shares: Mapping[str, float]) -> str:
    """Such as "50 % old + 50 % passive"."""
    return " + ".join(f"{percent(share, 0)} {name}" for name, share in shares.items() if share)


def _lowest_shares(by_share: pd.Series, margin: float = 0.0) -> str:
    """The share at which a figure is lowest, or all that tie for that, in words."""
    shares = tied_for_lowest(by_share, margin)
    if len(shares) == len(by_share):
        return "any share"
    words = listed(percent(share, 0) for share in shares)
    return words if len(shares) == 1 else f"any of {words}"


def _lowest_mixes(by_mix: pd.Series, margin: float = 0.0) -> str:
    """As `_lowest_shares`, for mixes that are known by their labels."""
    tied = tied_for_lowest(by_mix, margin)
    if len(tied) == len(by_mix):
        return "any mix"
    return str(by_mix.idxmin()) + (f", or {len(tied) - 1} more as good" if len(tied) > 1 else "")


def _cards(results: pd.DataFrame, currency: str) -> dict[str, tuple[Card, ...]]:
    columns = {
        "Cost": ("cost", currency),
        "Saving by flexibility": ("saving", currency),
        "Highest import": ("peak_kw", "kW"),
    }
    return {"From the lowest mix to the highest": range_cards(results, columns)}


def _describe(
    summary: MixSummary, results: pd.DataFrame, runs: Runs[tuple[int, str]], own_shares: np.ndarray
) -> Findings:
    first, second, *others = map(quoted, summary.groups)
    margin = runs.largest_error
    lowest_cost, _ = rounded_together(results["cost"].min(), results["cost"].max())
    lowest_peak_kw, _ = rounded_together(results["peak_kw"].min(), results["peak_kw"].max())
    lines = []
    if summary.best_share is not None and others:
        lines.append(
            f"By {summary.keep}, the cost is lowest, {lowest_cost} {summary.currency}, with "
            f"{_lowest_mixes(results['cost'], margin)}; the peak is lowest, {lowest_peak_kw} kW, "
            f"with {_lowest_mixes(results['peak_kw'])}. "
            f"The case has {_label(dict(zip(summary.groups, own_shares, strict=True)))}."
        )
    elif summary.best_share is not None:
        cheapest = _lowest_shares(results["cost"], margin)
        flattest = _lowest_shares(results["peak_kw"])
        lines.append(
            f"The cost is lowest, {lowest_cost} {summary.currency}, when {second} has "
            f"{cheapest} of the {summary.keep}; the peak is lowest, "
            f"{lowest_peak_kw} kW, at {flattest}. "
            f"In the case it has {percent(own_shares[1], 0)}."
        )
    kept = (
        "needs as much energy as the case"
        if summary.keep == "energy"
        else "has as many buildings as the case"
    )
    basis = [f"Every mix {kept}, and all other equipment stays as it is."]
    if summary.scaling_factor:
        basis.append(
            f"One building of {first} needs as much energy as {rounded(summary.scaling_factor)} of {second}."
        )
    watch = []
    if "building_cost" not in results:
        watch.append("The costs leave out what the buildings cost to build.")
    else:
        basis.append("The costs include the buildings' extra costs.")
        if summary.keep == "energy":
            watch.append(
                "At equal energy the mixes have unlike numbers of buildings. To compare costs, keep the count."
            )
    cautions = runs.cautions(
        lambda label: f"At {_label(summary.runs[label[0]].shares)}, under {quoted(label[1])}"
    )
    return Findings(answer=lines, basis=basis, watch=watch) + cautions
