"""The case run for every combination of some values."""

import itertools
import json
import math
import textwrap
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.load import as_case, is_unused, new_items
from neighbourhood.case.overrides import plain, series_path
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.records import INLINE
from neighbourhood.core.series import is_number
from neighbourhood.errors import CaseWarning, InputError, argument
from neighbourhood.parallel import get_executor
from neighbourhood.results.findings import BY_FORESIGHT, WITHOUT_FLEXIBILITY, Findings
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
from neighbourhood.studies.journal import Journal
from neighbourhood.studies.knowledge import WHAT_A_POLICY_IS
from neighbourhood.studies.outcomes import (
    RunOutcome,
    cautions,
    describe_export,
    largest_error,
)
from neighbourhood.studies.variants import Variant, Variants, describe_overrides

SweepOperation = Literal["foresight", "reference", "policy"]
_Axes = Mapping[str, list[Any]]  # the values of each dotted path

MAX_RUNS = 10_000
_PAIRED = "variant"  # the dimension of the paired paths
_TITLES = {
    "foresight": "with perfect foresight",
    "reference": "without flexibility",
    "policy": "with the policy",
}
_BASES = {"foresight": BY_FORESIGHT, "reference": WITHOUT_FLEXIBILITY, "policy": WHAT_A_POLICY_IS}
_POLICY_COLUMNS = ("cost", "ci95", "lower_bound", "penalty", "peak_kw", "import_kwh", "export_kwh", "co2_kg")
_MOST_CHARACTERS = 60  # of a value in a sentence
_UNSPOKEN_UNITS = ("", "number", "times", "%")
_MOST_LINES = 8  # in one chart; more become a heat map


@dataclass(frozen=True, kw_only=True)
class SweepRun:
    """One combination of values, and how its run ended."""

    set: dict[str, Any]  # the overrides, by dotted path
    outcome: RunOutcome = field(metadata=INLINE)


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
    operation: SweepOperation = "foresight",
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
    operation : {"foresight", "reference", "policy"}, default "foresight"
        How each run is operated. With "policy", each trains its own.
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
    if operation not in _TITLES:
        raise InputError(f"operation is {operation!r}, but must be foresight, reference or policy.")
    by_path = _checked_values(case, values, paired)
    steps = _paired_steps(by_path, paired, labels)
    axes = _axes(by_path, paired, steps)
    points = []
    for point in itertools.product(*axes.values()):
        chosen = dict(zip(axes, point, strict=True))
        if steps:
            chosen |= steps[chosen[_PAIRED]]
        points.append({path: chosen[path] for path in by_path})
    variants = Variants(case, [Variant(point, operation) for point in points])
    _warn_of_doubts(axes, paired, variants)
    journal = Journal(folder)
    reused = sum(key in journal.runs for key in variants.keys)
    with (
        suppress(KeyboardInterrupt),
        get_executor(workers) as executor,
    ):  # what is left is reported as not run
        for key, outcome in variants.as_done(executor, journal.runs):
            journal.add(key, outcome)

    runs = tuple(
        SweepRun(set=point, outcome=journal.runs.get(key, RunOutcome("not run")))
        for point, key in zip(points, variants.keys, strict=True)
    )
    table = _table(axes, runs, operation)
    complete = all(run.outcome.status != "not run" for run in runs)
    varied = f"The case is run {len(runs):,} times, with other values for {listed(map(plain_name, by_path))}."
    return study_of(
        case,
        kind="sweep",
        title=f"A sweep {_TITLES[operation]}",
        findings=_describe(runs, case.currency, reused, can_resume=folder is not None)
        + Findings(basis=[varied, _BASES[operation]]),
        summary=SweepSummary(operation=operation, complete=complete, runs=runs),
        tables={"Runs": table},
        presentation=Presentation(
            table_basis=SCENARIOS if operation == "policy" else CHANGED_SERIES,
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


def _warn_of_doubts(axes: _Axes, paired: Sequence[str], variants: Variants) -> None:
    """Warn of paths whose values all give the same run, and of what is doubtful in the first and last case."""
    keys = np.array(variants.keys).reshape([len(values) for values in axes.values()])
    ends = [variants.case_at(0), variants.case_at(keys.size - 1)]
    known_notes = variants.case.origin.warnings
    notes = [note for end in ends for note in end.origin.warnings if note not in known_notes]
    for axis, name in enumerate(axes):
        gives_equal_runs = keys.shape[axis] > 1 and np.all(keys == keys.take([0], axis))
        for path in paired if name == _PAIRED else [name]:
            if gives_equal_runs or all(is_unused(end, series_path(path)) for end in ends):
                notes.append(f"Varying {path} changes nothing that the model uses.")
    for note in dict.fromkeys(notes):
        warnings.warn(note, CaseWarning, stacklevel=3)


def _table(axes: _Axes, runs: Sequence[SweepRun], operation: SweepOperation) -> pd.DataFrame:
    rows = []
    statuses = []
    for run in runs:
        outcome = run.outcome
        row = outcome.row(_POLICY_COLUMNS if operation == "policy" else HEADLINE)
        if outcome.schedule:
            row |= {f"{path} (chosen)": size for path, size in outcome.schedule.sizes.items()}
        rows.append(row)
        statuses.append("misses a limit" if outcome.notable_breaches else outcome.status)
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


def _describe(runs: Sequence[SweepRun], currency: str, reused: int, *, can_resume: bool) -> Findings:
    def with_status(status: str) -> list[SweepRun]:
        return [run for run in runs if run.outcome.status == status]

    def cost(run: SweepRun) -> float:
        return run.outcome.totals.cost

    answer = ["No run has a result."]
    watch = []
    details = []
    if done := with_status("done"):
        cheapest = min(done, key=cost)
        dearest = max(done, key=cost)
        lowest, highest = rounded_together(cost(cheapest), cost(dearest))
        margin = max(largest_error([run.outcome for run in done]), NEGLIGIBLE_COST_SHARE * abs(cost(dearest)))
        answer = [f"The cost is lowest, {lowest} {currency}, with {_in_words(cheapest.set, currency)}."]
        if len(done) > 1 and cost(dearest) - cost(cheapest) <= margin:
            answer = [f"The cost is {lowest} {currency}, and no run can be told from another."]
        elif len(done) > 1:
            answer.append(f"It is highest, {highest} {currency}, with {_in_words(dearest.set, currency)}.")
    for status, words in (("impossible", "have no schedule"), ("failed", "failed in the solver")):
        if lost := with_status(status):
            watch.append(f"{len(lost)} of {len(runs)} runs {words}. The details give an example.")
            details.append(f"With {describe_overrides(lost[0].set)}: {lost[0].outcome.reason}")
    stored = [run.outcome.stored_energy_value for run in done]
    if done and np.ptp(stored) > NEGLIGIBLE_COST_SHARE * max(abs(cost(run)) for run in done):
        watch.append(
            f"The runs end with unlike stored energy, worth {span(min(stored), max(stored))} {currency}, "
            "which their costs leave out."
        )
        details.append("Give the stores an end_value_per_kwh to count the energy that they end with.")
    if reused:
        details.append(f"{reused} of {len(runs)} runs were taken from an earlier sweep with the same inputs.")
    if left := with_status("not run"):
        remedy = (
            "The same command goes on from here."
            if can_resume
            else f"With {argument('a folder', '--out')}, a sweep can be resumed."
        )
        watch.append(f"Interrupted with {len(left)} of {len(runs)} runs left. {remedy}")
    outcomes = [run.outcome for run in runs]
    return (
        Findings(answer=answer, watch=watch, details=details) + cautions(outcomes) + describe_export(outcomes)
    )
