"""Which of a region's substations will overload, and where is flexibility enough?"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from neighbourhood.case.load import load_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import from_plain, to_plain
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.strategies import REFERENCE, strategy_named
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import software_versions
from neighbourhood.results.labels import listed, percent, rounded
from neighbourhood.results.names import quoted
from neighbourhood.results.presentation import Card, Chart, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.job import digest
from neighbourhood.runs.runner import running
from neighbourhood.studies.congestion.cold_spell import describe_spell, spell_overrides
from neighbourhood.studies.congestion.risk import MOST_DRAWS, RELIABILITY, has_shares
from neighbourhood.studies.region.index import Index, index_of
from neighbourhood.studies.region.readings import reading_files
from neighbourhood.studies.region.register import Substation, read_register
from neighbourhood.studies.region.substation import PERCENTILE, Question, Screened, screen_one
from neighbourhood.studies.region.substation_case import KIND

_DEFAULT_DRAWS = 20
_OPENING_ROWS = 10
_MOST_NAMED = 3
_HIGHEST = "The highest loadings"
_NOT_ENOUGH, _ENOUGH, _WITHIN, _FAILED = (
    "not enough",
    "flexibility is enough",
    "within its rating",
    "not screened",
)
_COLOURS = {_NOT_ENOUGH: "#d55e00", _ENOUGH: "#e69f00", _WITHIN: "#0072b2", _FAILED: "#8a9099"}
_COLUMNS = {
    "loading": "loading_share",
    "peak_kw": "peak_kw",
    "limit_kva": "rating_kva",
    "overload_hours": "overload_h",
    "needed_kw": "needed_kw",
    "needed_kwh": "needed_kwh",
    "overload_probability": "overload_probability_share",
    "meters": "meters",
}


@dataclass(frozen=True, kw_only=True)
class ScreenSummary:
    """What `screen` reports."""

    at_risk: int  # the substations that overload in any draw
    not_enough: int
    draws: int
    substations: dict[str, Screened]  # by rank
    failed: dict[str, str]  # why each of the others could not be screened


def screen(
    case: Case,
    *,
    cold_spell: float | None = None,
    draws: int | None = None,
    workers: Any = None,
    operation: str = "operator",
    folder: str | Path | None = None,
) -> Study:
    """Rank a region's substations by their loading, and find where coordinated flexibility keeps the rating.

    Parameters
    ----------
    case : Case
        With a `region`. Its `uncertainty` and its targets are set aside.
    cold_spell : float, optional
        The mean temperature, in °C, of the design winter's coldest three days.
    draws : int, optional
        How many placements are tried of what only a `share` of the customers get. By default 20, if there is a share.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "operator"
        The strategy by which the flexibility is coordinated on the hardest days.
    folder : str or Path, optional
        Where substations are recorded as they finish. One that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `summary["substations"]` and `table` hold the substations by rank, and `map` those that have a place.
        `summary["failed"]` says why any others could not be screened.

    Examples
    --------
    >>> nb.screen(region, draws=1, operation="foresight").table["rank"].tolist()
    [1, 2, 3, 4, 5, 6]
    """
    case = case if isinstance(case, Case) else load_case(case)
    register = read_register(case)
    question = _question(case, cold_spell, draws, operation)
    keys = _keys(question, register)
    index = Index()
    if folder:
        Path(folder).mkdir(parents=True, exist_ok=True)
    with (
        running(workers, folder, "screen") as runner,
        TemporaryDirectory(prefix=".readings-", dir=folder) as scratch,
    ):
        if not all(map(runner.has_recorded, keys.values())):
            index = index_of(runner, case, register, Path(scratch).absolute())
        tasks = {
            keys[name]: (
                question,
                own,
                {meter: index.sources[meter] for meter in own.nodes if meter in index.sources},
            )
            for name, own in register.items()
        }
        by_key = runner.map(screen_one, tasks, "Screening the substations", is_recorded=True)
    runs = {name: by_key[key] for name, key in keys.items()}
    failed = {name: run.reason for name, run in runs.items() if not run.is_done}
    if len(failed) == len(runs):
        name, reason = next(iter(failed.items()), ("", "region.substations has no rows."))
        raise InputError(
            [*index.unread[:1], f"No substation can be screened. {name}: {reason}"], case.origin.source
        )

    found = {name: from_plain(Screened, run.measures[0]) for name, run in runs.items() if run.is_done}
    order = sorted(found, key=lambda name: (found[name].enough, -found[name].loading))
    summary = ScreenSummary(
        at_risk=sum(one.overload_probability > 0 for one in found.values()),
        not_enough=sum(not one.enough for one in found.values()),
        draws=question.draws,
        substations={name: replace(found[name], rank=rank) for rank, name in enumerate(order, start=1)},
        failed=failed,
    )
    return _study(case, register, summary, _describe(question, summary, index, cold_spell))


def _question(case: Case, cold_spell: float | None, draws: int | None, operation: str) -> Question:
    assert case.region is not None
    strategy = strategy_named(operation)
    if strategy is REFERENCE or strategy.is_blind:
        raise InputError(f"{operation!r} does not mind the rating. Name a strategy that can coordinate.")
    if draws is not None and not 1 <= draws <= MOST_DRAWS:
        raise InputError(f"draws is {draws}, but must be from 1 to {MOST_DRAWS:,}.")
    own = [
        f"grid.{key}"
        for key in ("import_limit_kw", "export_limit_kw", "limit_kva")
        if key in case.grid.given_keys
    ]
    own += ["network"] * bool(case.network) + ["customers"] * bool(case.origin.customers)
    if own:
        raise InputError(
            f"{own[0]}: in a region, each substation has its own. Remove it.", case.origin.source
        )
    return Question(
        region=case,
        cold_spell=None if cold_spell is None else spell_overrides(case, cold_spell),
        draws=(draws or _DEFAULT_DRAWS) if has_shares(case.region.each) else 1,
        strategy=strategy,
    )


def _keys(question: Question, register: Mapping[str, Substation]) -> dict[str, str]:
    """For each substation, a hash of all that its answer depends on. Readings count by their size and date."""
    origin = question.region.origin
    assert question.region.region is not None
    registers = (question.region.region.substations, question.region.region.meters)

    def stamps(paths: list[Path]) -> list[tuple[str, int, int]]:
        return [(path.name, path.stat().st_size, path.stat().st_mtime_ns) for path in paths if path.exists()]

    shared = {
        "case": origin.document,
        "files": {name: checksum for name, checksum in origin.checksums.items() if name not in registers},
        "readings": stamps(reading_files(question.region)),
        "question": (question.cold_spell, question.draws, question.strategy.name, origin.extension),
        "versions": software_versions(),
    }
    key, _ = digest(shared.items())
    return {
        name: digest([(key, own), ("feeder", stamps([origin.file(own.feeder)] if own.feeder else []))])[0]
        for name, own in register.items()
    }


def _verdict(screened: Screened) -> str:
    if not screened.enough:
        return _NOT_ENOUGH
    return _ENOUGH if screened.overload_probability else _WITHIN


def _study(
    case: Case, register: Mapping[str, Substation], summary: ScreenSummary, findings: Findings
) -> Study:
    rows = {
        name: {"rank": one.rank, "verdict": _verdict(one)}
        | {column: getattr(one, field) for field, column in _COLUMNS.items()}
        for name, one in summary.substations.items()
    }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("substation")
    tables = {
        "The substations, by rank": table,
        _HIGHEST: table.nlargest(_OPENING_ROWS, "loading_share")[["loading_share"]],
    }
    if summary.failed:
        tables["Not screened"] = pd.Series(summary.failed).rename_axis("substation").to_frame("reason")
    count = f"of {len(table):,}"
    cards = (
        Card("Substations at risk", f"{summary.at_risk:,}", count, warns=summary.at_risk > 0),
        Card("Flexibility is not enough at", f"{summary.not_enough:,}", count, warns=summary.not_enough > 0),
        *([Card("Not screened", f"{len(summary.failed):,}", "", warns=True)] if summary.failed else []),
    )
    study = study_of(
        case,
        kind="screen",
        title="Which substations will overload?",
        findings=findings,
        summary=summary,
        tables=tables,
        presentation=Presentation(cards={"": cards}, opening_rows=_OPENING_ROWS, map_colours=_COLOURS),
        charts=[Chart(_HIGHEST, "bar", "substation", ["loading_share"], table=_HIGHEST)],
    )
    told = " ".join([*study.findings, *summary.failed.values()])
    meters = [meter for own in register.values() for meter in own.nodes if meter in told]
    inputs = study.inputs | {"customers": {f"{KIND} {meter}".replace(".", "_"): meter for meter in meters}}
    return replace(study, inputs=inputs, map=_layer(register, summary))


def _layer(register: Mapping[str, Substation], summary: ScreenSummary) -> dict[str, Any] | None:
    features = []
    for name, own in register.items():
        screened = summary.substations.get(name)
        figures = {key: value for key, value in to_plain(screened or {}).items() if key != "warnings"}
        if own.place:
            features.append(
                {
                    "type": "Feature",
                    "geometry": {"type": "Point", "coordinates": list(own.place)},
                    "properties": {"name": name, "verdict": _verdict(screened) if screened else _FAILED}
                    | figures,
                }
            )
    return {"type": "FeatureCollection", "features": features} if features else None


def _describe(question: Question, summary: ScreenSummary, index: Index, cold_spell: float | None) -> Findings:
    case = question.region
    name, first = next(iter(summary.substations.items()))
    verdict = f"{summary.at_risk:,} of {len(summary.substations):,} substations are at risk of overload."
    if summary.at_risk:
        verdict += f" Coordinated flexibility is enough at {summary.at_risk - summary.not_enough:,} of them."
    answer = [verdict, f"{quoted(name)} ranks first, at {percent(first.loading, 0)} of its rating."]
    if first.needed_kw:
        answer[1] += f" It needs {rounded(first.needed_kw)} kW of relief."
    if luckier := sum(one.enough_with_foresight and not one.enough for one in summary.substations.values()):
        answer.append(f"With perfect foresight, flexibility would be enough at {luckier:,} more.")

    is_fitted = case.weather.temperature is not None
    basis = [
        "Each customer's load is their readings"
        + (", fitted to the weather." if is_fitted else ", as they are."),
        "The figures are without flexibility. Where a substation overloads, flexibility is tried with foresight on all "
        f"strained days, and by {question.strategy.description} on the hardest.",
    ]
    if summary.draws > 1:
        basis.append(
            f"They are the {PERCENTILE}th percentile of {summary.draws:,} placements of what only some customers get. "
            f"Flexibility must be enough in {percent(RELIABILITY, 0)} of those."
        )
    watch = list(_cautions(summary, index))
    if cold_spell is None:
        watch.append("This is the case's own weather. A colder winter may load the substations more.")
    else:
        basis.append(describe_spell(case, cold_spell))
    warned = Counter(warning for one in summary.substations.values() for warning in one.warnings)
    if warned:
        watch.append("Reading the meters gave warnings. The details have the commonest.")
    details = [
        f"At {count:,} of the substations, {warning}" for warning, count in warned.most_common(_MOST_NAMED)
    ]
    details += [f"{quoted(name)}: {reason}" for name, reason in list(summary.failed.items())[:_MOST_NAMED]]
    return Findings(answer=answer, watch=watch, basis=basis, details=details)


def _cautions(summary: ScreenSummary, index: Index) -> Iterator[str]:
    if summary.failed:
        names = listed(map(quoted, list(summary.failed)[:_MOST_NAMED]))
        yield f"{len(summary.failed):,} more could not be screened, such as {names}. A table says why."
    if index.unknown:
        yield f"The readings of {len(index.unknown):,} meters are left out, since they have no substation."
    if index.unread:
        yield f"{len(index.unread):,} of the files of readings could not be read, such as {index.unread[0]}"
