"""The case run for every combination of some values."""

import itertools
import json
import math
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.build import vary
from neighbourhood.case.load import as_case, is_unused, new_items
from neighbourhood.case.overrides import plain, series_path
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.records import INLINE
from neighbourhood.core.series import is_number
from neighbourhood.errors import CaseWarning, InputError, argument
from neighbourhood.policy.operation.strategies import REFERENCE, Strategy, strategy_named
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    listed,
    rounded_together,
    span,
    unit_of,
)
from neighbourhood.results.names import plain_name, quoted
from neighbourhood.results.presentation import (
    CHANGED_SERIES,
    SCENARIOS,
    Card,
    Chart,
    ChartKind,
    Presentation,
    range_cards,
)
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import HEADLINE, NEGLIGIBLE_COST_SHARE
from neighbourhood.runs.job import describe_changes
from neighbourhood.runs.knowledge import describe_evaluation, manner_of
from neighbourhood.runs.outcomes import RunOutcome, chosen_sizes, outcome_of, row_of
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.real_operator import as_a_ceiling

_Axes = Mapping[str, list[Any]]  # the values of each dotted path

MAX_RUNS = 10_000
_PAIRED = "variant"  # the dimension of the paired paths
_MEAN_COLUMNS = ("cost", "ci95", "lower_bound", "penalty", "peak_kw", "import_kwh", "export_kwh", "co2_kg")
_MOST_CHARACTERS = 60  # of a value in a sentence
_UNSPOKEN_UNITS = ("", "number", "times", "%")
_MOST_LINES = 8  # in one chart; more become a heat map


@dataclass(frozen=True, kw_only=True)
class RunSaving:
    """What a run saves against the reference of the same variant, in the same years."""

    cost: float
    peak_kw: float


@dataclass(frozen=True, kw_only=True)
class SweepRun:
    """One combination of values, and how its run ended."""

    set: dict[str, Any]  # the overrides, by dotted path
    outcome: RunOutcome = field(metadata=INLINE)
    saving: RunSaving


@dataclass(frozen=True, kw_only=True)
class SweepSummary:
    """What `sweep` reports."""

    operation: str
    complete: bool  # False if it was interrupted
    runs: tuple[SweepRun, ...]


def sweep(
    case: Case,
    values: Mapping[str, Iterable[Any]],
    *,
    operation: str = "foresight",
    folder: str | Path | None = None,
    workers: Any = None,
    paired: Sequence[str] = (),
    labels: Sequence[str] = (),
) -> Study:
    """Run the case for every combination of some values.

    A run that has no schedule is recorded as such, and the others go on. Ctrl-C returns what is finished.

    Parameters
    ----------
    case : Case
        The neighbourhood.
    values : mapping
        A list of values for each dotted path. There may be 10,000 combinations.
    operation : str, default "foresight"
        The strategy by which each run is operated: any that `compare` takes. With "policy", each trains its own.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.
    paired : sequence of str, optional
        Some of the paths, whose values go in step instead of being combined: all the first, then all the second.
    labels : sequence of str, optional
        A name for each of those steps. By default they are named by their values.

    Returns
    -------
    Study
        `table` has a row for each run, and `data` has a dimension for each path. The paired ones share one,
        named "variant".

    Examples
    --------
    >>> study = nb.sweep(case, {"grid.price.scale": [1, 1.2]})
    >>> list(study.table["status"])
    ['done', 'done']
    """
    case = as_case(case)
    strategy = strategy_named(operation).for_case(case)
    by_path = _checked_values(case, values, paired)
    steps = _paired_steps(by_path, paired, labels)
    axes = _axes(by_path, paired, steps)
    points = []
    for point in itertools.product(*axes.values()):
        chosen = dict(zip(axes, point, strict=True))
        if steps:
            chosen |= steps[chosen[_PAIRED]]
        points.append({path: chosen[path] for path in by_path})
    with running(workers, folder, "sweep") as runner:
        runs = runner.evaluate(case, dict(enumerate(points)), [strategy, REFERENCE], may_stop=True)
    own = [runs[position, strategy.name] for position in range(len(points))]
    savings = [saving_of(runs[position, REFERENCE.name], run) for position, run in enumerate(own)]
    _warn_of_doubts(case, axes, paired, points, own)

    records = tuple(
        SweepRun(
            set=point, outcome=outcome_of(run), saving=RunSaving(cost=saving.cost, peak_kw=saving.peak_kw)
        )
        for point, run, saving in zip(points, own, savings, strict=True)
    )
    left = sum(run.status == "not run" for run in runs.values())
    table = _table(axes, own, records, strategy)
    varied = f"The case is run {len(own):,} times, with other values for {listed(map(plain_name, by_path))}."
    findings = _describe(points, own, runs.largest_error, case.currency)
    findings = as_a_ceiling(findings, strategy) + Findings(
        basis=[varied, *describe_evaluation(strategy, case)]
    )
    if left:
        findings += _describe_interruption(left, len(runs), can_resume=folder is not None)
    # A reference that misses a limit is the rule where flexibility is needed, and no fault of the sweep.
    told = Runs(dict(enumerate(own)))
    return study_of(
        case,
        kind="sweep",
        title=f"A sweep {manner_of(strategy)}",
        findings=findings + told.cautions(lambda position: f"With {describe_changes(points[position])}"),
        summary=SweepSummary(operation=operation, complete=not left, runs=records),
        tables={"Runs": table},
        presentation=Presentation(
            table_basis=CHANGED_SERIES if strategy.has_foresight else SCENARIOS,
            cards=_cards(table, case.currency),
        ),
        charts=_charts(axes),
        data=_dataset(axes, table),
    )


def _labels(values: list[Any]) -> list[Any]:
    """The labels along one axis: numbers if all values are numbers, and else text."""
    if all(map(is_number, values)):
        return values
    return [
        value if isinstance(value, str) else json.dumps(value, ensure_ascii=False, default=str)
        for value in values
    ]


def _paired_steps(by_path: _Axes, paired: Sequence[str], labels: Sequence[str]) -> dict[str, dict[str, Any]]:
    """The overrides of each step of the paired paths, by its label."""
    problems = [
        f"{path} is paired, but not varied. {suggest(path, by_path)}"
        for path in paired
        if path not in by_path
    ]
    if labels and not paired:
        problems.append(
            f"Labels name the steps of paired paths. Give those with {argument('paired', '--paired')}."
        )
    lengths = {path: len(by_path[path]) for path in paired if path in by_path}
    if labels:
        lengths["the labels"] = len(labels)
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{length} for {name}" for name, length in lengths.items())
        problems.append(f"Paired paths need equally many values, but there are {found}.")
    if problems:
        raise InputError(problems)
    steps = [
        dict(zip(paired, row, strict=True)) for row in zip(*(by_path[path] for path in paired), strict=True)
    ]
    names = list(map(str, labels)) or [_short_label(step) for step in steps]
    if len(set(names)) < len(names):
        raise InputError("Two steps of the paired paths have the same values or label. Keep one.")
    return dict(zip(names, steps, strict=True))


def _short_label(overrides: Mapping[str, Any]) -> str:
    """Such as "old.count 60, passive.count 40": each path without the start that all of them share."""
    keys = [path.split(".") for path in overrides]
    shared = 0
    while all(len(words) > shared + 1 and words[shared] == keys[0][shared] for words in keys):
        shared += 1
    values = (_labels([value])[0] for value in overrides.values())
    return ", ".join(f"{'.'.join(words[shared:])} {value}" for words, value in zip(keys, values, strict=True))


def _axes(by_path: _Axes, paired: Sequence[str], steps: Mapping[str, Any]) -> _Axes:
    """The dimensions of the sweep. The paired paths have one, where the first of them stands."""
    axes = {
        _PAIRED if path in paired else path: list(steps) if path in paired else values
        for path, values in by_path.items()
    }
    if math.prod(map(len, axes.values())) > MAX_RUNS:
        raise InputError(f"That is more than {MAX_RUNS:,} runs. Give fewer values, or split the sweep.")
    return axes


def _checked_values(case: Case, values: Mapping[str, Iterable[Any]], paired: Sequence[str]) -> _Axes:
    axes: dict[str, list[Any]] = {}
    problems = []
    for path, given in values.items():
        is_list = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        axes[path] = plain(list(itertools.islice(given, MAX_RUNS + 1))) if is_list else []
        if not axes[path]:
            problems.append(f"{path}: has no list of values. Give one or more, such as [1, 2].")
        elif path not in paired and len(set(_labels(axes[path]))) < len(axes[path]):
            problems.append(f"{path}: has a value twice. Keep one.")
    if not axes:
        example = argument('{"grid.price.scale": [1, 1.2]}', "--vary grid.price.scale=1,1.2")
        problems.append(f"Nothing is varied. Give a path and its values, such as {example}.")
    for item in new_items(case.origin.document, axes):
        section = item.split(".")[0]
        names = [name for item_section, name, _ in case.items() if item_section == section]
        problems.append(
            f"The case has no {item}. It has these {section}: {', '.join(names) or 'none'}. "
            f"Correct the name, or add it first, in the file or with {argument('load_case', '--set')}."
        )
    for earlier, later in itertools.combinations(axes, 2):
        if earlier.startswith(f"{later}."):
            problems.append(f"{later} would replace {earlier}. Vary it first.")
    if "currency" in axes:
        problems.append("currency: costs in different currencies cannot be compared. Run one sweep for each.")
    if problems:
        raise InputError(problems, case.origin.source)
    return axes


def _warn_of_doubts(
    case: Case, axes: _Axes, paired: Sequence[str], points: Sequence[Mapping[str, Any]], runs: Sequence[Run]
) -> None:
    """Warn of paths whose values all give the same run, and of what is doubtful in the first and last case."""
    keys = np.array([run.key for run in runs]).reshape([len(values) for values in axes.values()])
    ends = [vary(case, points[0]), vary(case, points[-1])]
    known_notes = case.origin.warnings
    notes = [note for end in ends for note in end.origin.warnings if note not in known_notes]
    for axis, name in enumerate(axes):
        gives_equal_runs = keys.shape[axis] > 1 and np.all(keys == keys.take([0], axis))
        for path in paired if name == _PAIRED else [name]:
            if gives_equal_runs or all(is_unused(end, series_path(path)) for end in ends):
                notes.append(f"Varying {path} changes nothing that the model uses.")
    for note in dict.fromkeys(notes):
        warnings.warn(note, CaseWarning, stacklevel=3)


def _table(axes: _Axes, runs: Sequence[Run], records: Sequence[SweepRun], strategy: Strategy) -> pd.DataFrame:
    columns = [name for name in _MEAN_COLUMNS if name != "lower_bound" or strategy.needs == "policy"]
    rows = []
    for run, record in zip(runs, records, strict=True):
        row = row_of(run, HEADLINE if strategy.has_foresight else columns)
        if strategy is not REFERENCE:
            row |= {"saving": record.saving.cost, "peak_cut_kw": record.saving.peak_kw}
        rows.append(row | chosen_sizes(run))
    statuses = ["misses a limit" if run.notable_breaches else run.status for run in runs]
    points = pd.DataFrame(itertools.product(*map(_labels, axes.values())), columns=list(axes))
    return pd.DataFrame(rows, points.set_index(list(axes)).index, dtype=float).assign(status=statuses)


def _dataset(axes: _Axes, table: pd.DataFrame) -> xr.Dataset:
    """The table with one dimension for each path, in the order given. NetCDF allows no slash in a name."""
    coordinates = {path.replace("/", "_"): _labels(values) for path, values in axes.items()}
    shape = [len(values) for values in axes.values()]
    variables = {
        str(name).replace("/", "_"): (list(coordinates), np.reshape(column.tolist(), shape))
        for name, column in table.items()
    }
    return xr.Dataset(variables, coordinates)


def _charts(axes: _Axes) -> list[Chart]:
    """The cost and the peak against the first path that varies, with a line or a colour for the others' values."""
    varied = [path for path, values in axes.items() if len(values) > 1] or list(axes)[:1]
    x_axis = varied[0]
    series = varied[1] if len(varied) == 2 else None
    kind: ChartKind = "line" if all(map(is_number, axes[x_axis])) else "bar"
    if series and len(axes[series]) > _MOST_LINES:
        kind = "heatmap"
    return [Chart("Cost", kind, x_axis, ["cost"], series), Chart("Peak", kind, x_axis, ["peak_kw"], series)]


def _cards(table: pd.DataFrame, currency: str) -> dict[str, tuple[Card, ...]]:
    columns = {"Cost": ("cost", currency), "Highest import": ("peak_kw", "kW")}
    return {"From the lowest run to the highest": range_cards(table, columns)}


def _in_words(overrides: Mapping[str, Any], currency: str) -> str:
    """Such as "the capacity of the battery “shared” at 200 kWh"."""
    parts = []
    for path, value in overrides.items():
        text = quoted(textwrap.shorten(str(_labels([value])[0]), _MOST_CHARACTERS, placeholder="…"))
        if is_number(value):
            unit = unit_of(path, currency)
            text = f"{value:,.10g}" if unit in _UNSPOKEN_UNITS else f"{value:,.10g} {unit}"
        parts.append(f"{plain_name(path)} at {text}")
    return listed(parts)


def _describe(
    points: Sequence[Mapping[str, Any]], runs: Sequence[Run], margin: float, currency: str
) -> Findings:
    """Costs that are within `margin` of each other count as equal."""
    costs = pd.Series([run.totals.cost for run in runs]).dropna()
    if costs.empty:
        return Findings(answer=["No run has a result."])
    lowest, highest = rounded_together(costs.min(), costs.max())
    noise = NEGLIGIBLE_COST_SHARE * costs.abs().max()
    answer = [f"The cost is lowest, {lowest} {currency}, with {_in_words(points[costs.idxmin()], currency)}."]
    if len(costs) > 1 and np.ptp(costs) <= max(margin, noise):
        answer = [f"The cost is {lowest} {currency}, and no run can be told from another."]
    elif len(costs) > 1:
        answer.append(
            f"It is highest, {highest} {currency}, with {_in_words(points[costs.idxmax()], currency)}."
        )

    stored = [run.stored_energy_value for run in runs if run.is_done]
    if np.ptp(stored) <= noise:
        return Findings(answer=answer)
    return Findings(
        answer=answer,
        watch=[
            f"The runs end with unlike stored energy, worth {span(min(stored), max(stored))} {currency}, "
            "which their costs leave out. Their savings count it."
        ],
        details=["Give the stores an end_value_per_kwh to count the energy that they end with."],
    )


def _describe_interruption(left: int, total: int, *, can_resume: bool) -> Findings:
    remedy = f"With {argument('a folder', '--out')}, a sweep can be resumed."
    if can_resume:
        remedy = "The same command goes on from here."
    return Findings(watch=[f"Interrupted with {left} of {total} runs left, the references counted. {remedy}"])
