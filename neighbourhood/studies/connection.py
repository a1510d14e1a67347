"""The smallest grid connection that the neighbourhood can live behind."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InfeasibleError
from neighbourhood.parallel import Workers, get_executor
from neighbourhood.progress import report_progress
from neighbourhood.results.findings import BY_FORESIGHT, WITHOUT_FLEXIBILITY, Findings
from neighbourhood.results.labels import (
    percent,
    rounded,
    span,
)
from neighbourhood.results.overview import (
    describe_highest_export,
)
from neighbourhood.results.presentation import OWN_SERIES, Card, Chart, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.studies.connection_search import (
    LIMIT_MARGIN,
    Connection,
    Directions,
    NoConnection,
    find_connection,
    hard_targets,
)

_AS_GIVEN = "the case"
_NOTABLY_HARDER = 1.001  # times the connection that is already told of
_NOTABLE_GAP = 10 * LIMIT_MARGIN

# By the name of the series, and by "with" or "without" flexibility
_Answers = dict[tuple[str, str], Connection | NoConnection]


@dataclass(frozen=True, kw_only=True)
class ConnectionSummary:
    """What `smallest_connection` reports."""

    currency: str
    connection_kw: float
    without_flexibility_kw: float  # NaN if no connection suffices
    coldest_scenario: str | None
    runs: TableRows


def smallest_connection(case: Case, *, both_ways: bool = False, workers: Any = None) -> Study:
    """Find the lowest `grid.import_limit_kw` that leaves a schedule, with perfect foresight.

    It is found with and without flexibility, for the case's own series and for each scenario held throughout.

    Parameters
    ----------
    case : Case
        The neighbourhood. The limit that it gives, and its hard targets, are set aside.
    both_ways : bool, default False
        Whether the same limit applies to export.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.

    Returns
    -------
    Study
        `summary` holds `connection_kw` and `without_flexibility_kw`. `table` also gives the `extra_cost` of
        keeping to each limit, in the case's currency.

    Raises
    ------
    InfeasibleError
        If the case has no schedule behind any connection.

    Examples
    --------
    >>> summary = nb.smallest_connection(case).summary
    >>> summary["connection_kw"] < summary["without_flexibility_kw"]
    True
    """
    case = as_case(case)
    directions = ("import", "export") if both_ways else ("import",)
    scenarios = scenarios_of(case)
    scenario_cases = {}
    if len(scenarios.names) > 1:
        scenario_cases = dict(zip(scenarios.names, scenarios.cases, strict=True))
    cases = {_AS_GIVEN: case} | {_scenario_label(name): held for name, held in scenario_cases.items()}
    with get_executor(workers) as executor:
        answers = _find_connections(cases, directions, executor)
    if isinstance(main_answer := answers[_AS_GIVEN, "with"], NoConnection):
        raise InfeasibleError(f"No connection is large enough. {main_answer.reason}")

    table = _table(answers)
    coldest = _coldest(scenario_cases)
    return study_of(
        case,
        kind="connection",
        title="The smallest connection, both ways" if both_ways else "The smallest connection",
        findings=Findings(answer=_describe_needs(table, coldest, case.currency)) + _cautions(case, answers),
        summary=ConnectionSummary(
            currency=case.currency,
            connection_kw=main_answer.limit_kw,
            without_flexibility_kw=float(table.loc[(_AS_GIVEN, "without"), "connection_kw"]),
            coldest_scenario=coldest,
            runs=rows_of_table(table),
        ),
        tables={"Connections": table},
        presentation=Presentation(schedule_basis=OWN_SERIES, cards=_cards(table, case.currency)),
        charts=[
            Chart(
                "The smallest connection, with and without flexibility",
                "bar",
                "series",
                ["connection_kw"],
                "flexibility",
            )
        ],
        results={
            f"{flexibility} flexibility": answer.result
            for (_, flexibility), answer in answers.items()
            if isinstance(answer, Connection) and answer.result
        },
        data=table.to_xarray(),
    )


def _scenario_label(name: str) -> str:
    return f"scenario {name}"


def _find_connections(cases: Mapping[str, Case], directions: Directions, workers: Workers) -> _Answers:
    keys = [(series, flexibility) for series in cases for flexibility in ("without", "with")]

    def tasks() -> Iterator[tuple[Case, bool]]:
        for series, flexibility in keys:
            case = cases[series] if flexibility == "with" else cases[series].without_flexibility()
            keeps_schedule = series == _AS_GIVEN
            yield case, keeps_schedule

    answers = {}
    for position, answer in workers.as_done(find_connection, tasks(), directions):
        answers[keys[position]] = answer
        report_progress(
            f"Seeking the smallest connection: {len(answers)} of {len(keys)}", len(answers) / len(keys)
        )
    return {key: answers[key] for key in keys}


def _table(answers: _Answers) -> pd.DataFrame:
    rows = []
    for answer in answers.values():
        row = {}
        if isinstance(answer, Connection):
            row = {
                "connection_kw": answer.limit_kw,
                "unlimited_peak_kw": answer.unlimited_peak_kw,
                "cost": answer.cost,
                "extra_cost": answer.extra_cost,
            }
        rows.append(row)
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(answers), names=["series", "flexibility"]))


def _coldest(cases: Mapping[str, Case]) -> str | None:
    """The name of the case with the lowest mean temperature, unless all have the same."""
    means = {
        name: case.weather.temperature.mean()
        for name, case in cases.items()
        if case.weather.temperature is not None
    }
    return min(means, key=means.__getitem__) if len(set(means.values())) > 1 else None


def _cards(table: pd.DataFrame, currency: str) -> dict[str, tuple[Card, ...]]:
    cards = []
    for flexibility in ("with", "without"):
        needs_kw = table["connection_kw"].xs(flexibility, level="flexibility")
        in_scenarios = needs_kw.drop(_AS_GIVEN).dropna()
        lines = (
            [f"{span(in_scenarios.min(), in_scenarios.max())} in the scenarios"] if len(in_scenarios) else []
        )
        cards.append(
            Card(f"{flexibility.capitalize()} flexibility", rounded(needs_kw[_AS_GIVEN]), "kW", tuple(lines))
        )
    flexible = table.loc[(_AS_GIVEN, "with")]
    extra_cost = rounded(flexible["extra_cost"], flexible["cost"])
    return {"": (*cards, Card("Cost of keeping to the smallest", extra_cost, currency))}


def _describe_needs(table: pd.DataFrame, coldest: str | None, currency: str) -> list[str]:
    """A sentence each on the case's own series, the coldest scenario, and the hardest if that is another."""
    flexible_kw = table["connection_kw"].xs("with", level="flexibility")
    subjects = {_AS_GIVEN: "The neighbourhood"}
    if coldest:
        subjects[_scenario_label(coldest)] = f"If every day is of the coldest scenario, {coldest}, it"
    hardest = flexible_kw.idxmax()
    if flexible_kw[hardest] > _NOTABLY_HARDER * flexible_kw[list(subjects)].max():
        subjects[hardest] = f"If every day is of {hardest}, the hardest, it"
    lines = []
    for series, subject in subjects.items():
        flexible = table.loc[(series, "with")]
        rigid_kw = table.loc[(series, "without"), "connection_kw"]
        if np.isnan(flexible["connection_kw"]):
            continue
        without = "" if np.isnan(rigid_kw) else f", and {rounded(rigid_kw)} kW without"
        extra_cost = rounded(flexible["extra_cost"], flexible["cost"])
        lines.append(
            f"{subject} needs {rounded(flexible['connection_kw'])} kW with flexibility{without}. "
            f"Keeping to the former costs {extra_cost} {currency} more than having no limit."
        )
    return lines


def _cautions(case: Case, answers: _Answers) -> Findings:
    watch = ["These limits leave no reserve, so a real connection needs a margin."]
    basis = [BY_FORESIGHT, WITHOUT_FLEXIBILITY]
    details = []
    for (series, flexibility), answer in answers.items():
        if isinstance(answer, NoConnection):
            watch.append(f"For {series}, no connection is large enough {flexibility} flexibility.")
            details.append(f"For {series}, {flexibility} flexibility: {answer.reason}")
    found = [answer for answer in answers.values() if isinstance(answer, Connection)]
    gap = max(answer.gap for answer in found)
    if gap > _NOTABLE_GAP:
        watch.append(f"The limits are proved only within {percent(gap)} of the smallest.")
    if case.sizes():
        basis.append("Capacities to be sized may grow to their maximum, whatever they cost.")
    if hard_targets(case):
        basis.append("The case's hard targets are set aside.")
    export = describe_highest_export(answer.result.record for answer in found if answer.result)
    return Findings(watch=watch, basis=basis, details=details) + export
