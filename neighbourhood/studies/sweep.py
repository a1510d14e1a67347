"""The case run for every combination of some values."""

import itertools
import json
import math
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.load import is_unused, new_items
from neighbourhood.case.overrides import plain, series_path
from neighbourhood.case.schema import Case
from neighbourhood.case.series import is_number
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.parallel import workers_of
from neighbourhood.results.labels import number
from neighbourhood.results.result import HEADLINE
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.journal import Journal
from neighbourhood.studies.variants import Outcome, Variant, Variants, cautions, describe, figures, reason

Operation = Literal["foresight", "reference", "policy"]
MAX_RUNS = 10_000
_TITLES = {
    "foresight": "with perfect foresight",
    "reference": "without flexibility",
    "policy": "with the policy",
}
_POLICY_COLUMNS = ("cost", "ci95", "lower_bound", "penalty", "peak_kw", "import_kwh", "export_kwh", "co2_kg")
_MOST_LINES = 8  # in one chart; more become a heat map


def _labels(values: list[Any]) -> list[Any]:
    """Numbers if all are numbers, and else text."""
    if all(map(is_number, values)):
        return values
    return [
        one if isinstance(one, str) else json.dumps(one, ensure_ascii=False, default=str) for one in values
    ]


def _axes(case: Case, values: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    axes, problems = {}, []
    for path, given in values.items():
        listed = isinstance(given, Iterable) and not isinstance(given, str | Mapping)
        axes[path] = plain(list(itertools.islice(given, MAX_RUNS + 1))) if listed else []
        if not axes[path]:
            problems.append(f"{path}: has no list of values. Give one or more, such as [1, 2].")
        elif len(set(_labels(axes[path]))) < len(axes[path]):
            problems.append(f"{path}: has a value twice. Keep one.")
    if not axes:
        problems.append(
            "Nothing is varied. Give a path and its values, such as --vary grid.price.scale=1,1.2."
        )
    for item in new_items(case.origin.document, axes):
        section = item.split(".")[0]
        problems.append(
            f"The case has no {item}. It has these {section}: {', '.join(getattr(case, section)) or 'none'}. "
            "Correct the name, or add it first, in the file or with --set."
        )
    for outer, inner in itertools.permutations(axes, 2):
        if inner.startswith(f"{outer}.") and list(axes).index(outer) > list(axes).index(inner):
            problems.append(f"{outer} would replace {inner}. Vary it first.")
    if math.prod(map(len, axes.values())) > MAX_RUNS:
        problems.append(f"That is more than {MAX_RUNS:,} runs. Give fewer values, or split the sweep.")
    if problems:
        raise InputError(problems, case.origin.source)
    return axes


def _warn(axes: Mapping[str, list[Any]], variants: Variants) -> None:
    """About paths whose values all give the same run, and what is doubtful in the first and the last case."""
    keys = np.array(variants.keys).reshape([len(values) for values in axes.values()])
    ends = variants.case_at(0), variants.case_at(keys.size - 1)
    notes = [
        note for end in ends for note in end.origin.warnings if note not in variants.case.origin.warnings
    ]
    for axis, path in enumerate(axes):
        same = keys.shape[axis] > 1 and np.all(keys == keys.take([0], axis))
        if same or all(is_unused(end, series_path(path)) for end in ends):
            notes.append(f"Varying {path} changes nothing that the model uses.")
    for note in dict.fromkeys(notes):
        warnings.warn(note, CaseWarning, stacklevel=3)


def _table(axes: Mapping[str, list[Any]], runs: list[Outcome], operation: Operation) -> pd.DataFrame:
    rows = [
        figures(run, _POLICY_COLUMNS if operation == "policy" else HEADLINE)
        | {f"{path} (chosen)": size for path, size in run.get("sizes", {}).items()}
        for run in runs
    ]
    points = pd.DataFrame(itertools.product(*map(_labels, axes.values())), columns=list(axes))
    status = ["misses a limit" if run.get("breaches") else run["status"] for run in runs]
    return pd.DataFrame(rows, points.set_index(list(axes)).index, dtype=float).assign(status=status)


def _data(axes: Mapping[str, list[Any]], table: pd.DataFrame) -> xr.Dataset:
    """One dimension for each path, in the order given. NetCDF allows no slash in a name."""
    coordinates = {path.replace("/", "_"): _labels(values) for path, values in axes.items()}
    shape = [len(values) for values in axes.values()]
    variables = {
        str(name).replace("/", "_"): (list(coordinates), np.reshape(column.tolist(), shape))
        for name, column in table.items()
    }
    return xr.Dataset(variables, coordinates)


def _charts(axes: Mapping[str, list[Any]]) -> list[Chart]:
    varied = [path for path, values in axes.items() if len(values) > 1] or list(axes)[:1]
    if len(varied) > 2:
        return []
    x, by = varied[0], next(iter(varied[1:]), None)
    kind: Literal["line", "bar", "heatmap"] = "line" if all(map(is_number, axes[x])) else "bar"
    if by and len(axes[by]) > _MOST_LINES:
        kind = "heatmap"
    return [Chart("Cost", kind, x, ["cost"], by), Chart("Peak", kind, x, ["peak_kw"], by)]


def _findings(runs: list[Outcome], currency: str, reused: int, kept: bool) -> list[str]:
    done = [run for run in runs if run["status"] == "done"]
    lines = []
    if done:
        low, high = (pick(done, key=lambda run: run["cost"]) for pick in (min, max))
        lines.append(
            f"The cost runs from {number(low['cost'])} {currency} ({describe(low['set'])}) "
            f"to {number(high['cost'])} {currency} ({describe(high['set'])})."
        )
    for status, words in (("impossible", "have no schedule"), ("failed", "failed in the solver")):
        if lost := [run for run in runs if run["status"] == status]:
            lines.append(
                f"{len(lost)} of {len(runs)} runs {words}. With {describe(lost[0]['set'])}: {reason(lost[0])}"
            )
    if reused:
        lines.append(f"{reused} of {len(runs)} runs were taken from an earlier sweep with the same inputs.")
    if left := sum(run["status"] == "not run" for run in runs):
        remedy = "The same command goes on from here." if kept else "With --out, a sweep can be resumed."
        lines.append(f"Interrupted with {left} of {len(runs)} runs left. {remedy}")
    return lines + cautions(runs)


def sweep(
    case: Case,
    values: Mapping[str, Iterable[Any]],
    *,
    operation: Operation = "foresight",
    folder: str | Path | None = None,
    workers: Any = None,
) -> Study:
    """Run every combination of `values`, which maps dotted paths to lists: {"grid.price.scale": [1, 1.2]}.

    `data` has one dimension for each path. Ctrl-C returns what is finished. Runs are recorded in `folder` as
    they finish, and one with the same inputs is not run again.
    """
    if operation not in _TITLES:
        raise InputError(f"operation is {operation!r}, but must be foresight, reference or policy.")
    axes = _axes(case, values)
    points = [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]
    if "currency" in axes:
        raise InputError(
            "currency: costs in different currencies cannot be compared. Run one sweep for each."
        )
    variants = Variants(case, [Variant(point, operation) for point in points])
    _warn(axes, variants)
    journal = Journal(folder)
    reused = sum(key in journal.runs for key in variants.keys)
    try:
        with workers_of(workers) as pool:
            for key, outcome in variants.as_done(pool, journal.runs):
                journal.add(key, outcome)
    except KeyboardInterrupt:
        pass  # what is left is reported as not run
    runs = [
        {"set": point, **journal.runs.get(key, {"status": "not run"})}
        for point, key in zip(points, variants.keys, strict=True)
    ]
    table = _table(axes, runs, operation)
    return study_of(
        case,
        kind="sweep",
        title=f"A sweep {_TITLES[operation]}",
        findings=_findings(runs, case.currency, reused, folder is not None),
        summary={"operation": operation, "complete": "not run" not in set(table["status"]), "runs": runs},
        tables={"Runs": table},
        charts=_charts(axes),
        data=_data(axes, table),
    )
