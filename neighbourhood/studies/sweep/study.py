"""The case run for every combination of some values, or for a sample of some ranges."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from neighbourhood.case.build import vary
from neighbourhood.case.load import as_case, is_unused
from neighbourhood.case.overrides import series_path
from neighbourhood.case.schema import Case
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.results.study import Study
from neighbourhood.studies.sweep.answer import Answer
from neighbourhood.studies.sweep.axes import Axis, Range, axis_of, check_axes, overrides_at, with_pairs_joined
from neighbourhood.studies.sweep.collecting import Collect
from neighbourhood.studies.sweep.ranking import Effect, sampled_fractions
from neighbourhood.studies.sweep.shares import Mix, Mixes
from neighbourhood.studies.sweep.variants import SweepRun, Variants


@dataclass(frozen=True, kw_only=True)
class SweepSummary:
    """What `sweep` reports."""

    operation: str
    complete: bool  # False if it was interrupted
    ranking: dict[str, list[Effect]]  # by the figure's column
    runs: tuple[SweepRun, ...]


def sweep(
    case: Case,
    values: Mapping[str, Iterable[Any] | Range | Mix],
    *,
    operation: str = "foresight",
    collect: Collect = (),
    samples: int = 32,
    folder: str | Path | None = None,
    workers: Any = None,
    paired: Sequence[str] = (),
    labels: Sequence[str] = (),
) -> Study:
    """Run the case with other inputs, each time beside its reference, and rank the inputs by their effect.

    Lists of values are run in every combination. If any input is a `Range`, all of them are sampled instead. A run
    that has no schedule is recorded as such, and the others go on. Ctrl-C returns what is finished.

    Parameters
    ----------
    case : Case
        The neighbourhood.
    values : mapping
        For each dotted path a list of values, a mapping of values by their labels, or a `Range`. A `Mix` stands
        under a name of your choice, such as "share". There may be 10,000 runs.
    operation : str, default "foresight"
        The strategy by which each run is operated: any that `compare` takes. With "policy", each trains its own.
    collect : sequence of str, or mapping, optional
        Other studies to make of each variant: "appraise", "battery-equivalent", "congestion", "connection" or
        "net-import" for its headline, or such as "appraise.payback_years" for another field. Or else functions
        that take a case and return a number, by the name of their column. The answer leads with the first.
    samples : int, default 32
        For ranges, a power of two. There are so many runs for each input, and twice so many besides.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    paired : sequence of str, optional
        Some of the paths, whose values go in step instead of being combined: all the first, then all the second.
    labels : sequence of str, optional
        A name for each of those steps. By default they are named by their values.

    Returns
    -------
    Study
        `tables["Runs"]` has a row for each run, and `tables["Ranking"]` one for each of two or more inputs. `table`
        is the runs, or a sample's ranking. `data` has the runs with their units. It has a dimension for each
        input, where the paired ones share "variant", or for a sample the one dimension "run".

    Examples
    --------
    >>> study = nb.sweep(case, {"grid.price.scale": [1, 1.2]})
    >>> list(study.table["status"])
    ['done', 'done']
    >>> study.data["peak_cut_kw"].attrs["units"]
    'kW'
    """
    case = as_case(case)
    axes = with_pairs_joined(_axes(case, values), paired, labels)
    check_axes(case, axes)
    fractions = None
    sample = []
    if any(axis.is_range for axis in axes):
        fractions = sampled_fractions(len(axes), samples, case.policy.seed)
        sample = [
            tuple(axis.at(fraction, case.currency) for axis, fraction in zip(axes, row, strict=True))
            for row in fractions.tolist()
        ]
    variants = Variants.run(case, "sweep", axes, operation, workers, folder, sample, collect)
    _warn_of_doubts(variants)
    answer = Answer(variants, fractions)
    summary = SweepSummary(
        operation=operation, complete=not variants.left, ranking=answer.ranking, runs=variants.records
    )
    return variants.study("A sweep", answer.findings(), summary, answer.tables(), answer.charts())


def _axes(case: Case, values: Mapping[str, Any]) -> list[Axis]:
    axes = []
    problems = []
    for name, given in values.items():
        try:
            axes.append(
                Mixes(case, given).axis(name)
                if isinstance(given, Mix)
                else axis_of(name, given, case.currency)
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(problems, case.origin.source)
    return axes


def _warn_of_doubts(variants: Variants) -> None:
    """Warn of paths whose values all give the same run, and of what is doubtful in the first and last case."""
    case = variants.case
    ends = [vary(case, overrides_at(variants.points[position])) for position in (0, -1)]
    notes = [note for end in ends for note in end.origin.warnings if note not in case.origin.warnings]
    for position, axis in enumerate(variants.axes):
        keys: dict[tuple, set[str]] = {}  # of the runs that differ only along this axis
        for point, run in zip(variants.points, variants.runs, strict=True):
            others = tuple(step.label for step in point[:position] + point[position + 1 :])
            keys.setdefault(others, set()).add(run.key)
        gives_equal_runs = len(axis.steps) > 1 and all(len(found) == 1 for found in keys.values())
        for path in axis.paths if variants.collected.columns.empty else ():
            if gives_equal_runs or all(is_unused(end, series_path(path)) for end in ends):
                notes.append(f"Varying {path} changes nothing that the model uses.")
    for note in dict.fromkeys(notes):
        warnings.warn(note, CaseWarning, stacklevel=3)
