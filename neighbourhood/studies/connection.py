"""The smallest grid connection that the neighbourhood can live behind."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.build import edited, with_sizes
from neighbourhood.case.load import as_case
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InputError
from neighbourhood.model.goals import Goal
from neighbourhood.model.operation import Operation
from neighbourhood.policy.operation.strategies import FORESIGHT, REFERENCE, Strategy, strategy_named
from neighbourhood.results.findings import WITHOUT_FLEXIBILITY, Findings
from neighbourhood.results.labels import (
    percent,
    rounded,
    span,
)
from neighbourhood.results.presentation import OWN_SERIES, Card, Chart, Presentation
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import Search, running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.real_operator import describe_operation, with_known_start

_AS_GIVEN = "the case"
_NOTABLY_HARDER = 1.001  # times the connection that is already told of
# Exactly on the lowest limit there would be no room for the solver's tolerances.
_MARGIN = 1e-4  # of the limit
_MARGIN_KW = 1e-6  # for a limit of 0
_NOISE_KW = 1e-5  # a limit this near its bound is proved to be the lowest
_RISES = 0.0025 * 1.5 ** np.arange(12)  # shares of the limit, tried in turn
_OPERATORS_PRECISION = 0.01  # of the limit
_MOST_ATTEMPTS = 16
_NOTABLE_GAP = 10 * _MARGIN
# Neither may miss a limit, or any connection would do.
_STRATEGIES = {"without": replace(REFERENCE, soft=()), "with": FORESIGHT}


@dataclass(frozen=True)
class _Connection:
    """The smallest connection for one set of series. Its figures are NaN if no connection leaves a schedule."""

    limited: Run  # behind it
    free: Run  # without any limit
    limit_kw: float = np.nan
    gap: float = np.nan  # the share by which better integer choices could lower the limit at most


_Answers = dict[
    tuple[str, str], _Connection
]  # by the name of the series, and "with" or "without" flexibility


@dataclass(frozen=True, kw_only=True)
class ConnectionSummary:
    """What `smallest_connection` reports."""

    currency: str
    strategy: str
    connection_kw: float
    foresight_kw: float
    without_flexibility_kw: float  # NaN if no connection suffices
    coldest_scenario: str | None
    runs: TableRows


def smallest_connection(
    case: Case,
    *,
    both_ways: bool = False,
    workers: Any = None,
    operation: str = "operator",
    folder: str | Path | None = None,
) -> Study:
    """Find the lowest `grid.import_limit_kw` that can be kept.

    It is found with and without flexibility for the case's own series, and with foresight for each scenario held
    throughout.

    Parameters
    ----------
    case : Case
        The neighbourhood. The limit that it gives, and its hard targets, are set aside.
    both_ways : bool, default False
        Whether the same limit applies to export.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "operator"
        The strategy that must keep the limit in the case's own series. Its search starts from foresight's answer.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `summary` holds `connection_kw`, `foresight_kw` and `without_flexibility_kw`. `table` also gives the
        `extra_cost` of keeping to each limit, in the case's currency.

    Raises
    ------
    InfeasibleError
        If the case has no schedule behind any connection.

    Examples
    --------
    >>> summary = nb.smallest_connection(case).summary
    >>> summary["foresight_kw"] < summary["without_flexibility_kw"]
    True
    """
    case = as_case(case)
    operator = strategy_named(operation).for_case(case)
    if operator.is_blind or operator == REFERENCE:
        raise InputError(f"{operation!r} does not mind the connection. Name a strategy that does.")
    directions = ("import", "export") if both_ways else ("import",)
    scenarios = scenarios_of(case)
    scenario_cases = {}
    if len(scenarios.names) > 1:
        scenario_cases = dict(zip(scenarios.names, scenarios.cases, strict=True))
    cases = {_AS_GIVEN: case} | {_scenario_label(name): held for name, held in scenario_cases.items()}
    searches = {
        (series, flexibility): _seek(held, strategy, directions, keeps=series == _AS_GIVEN)
        for series, held in cases.items()
        for flexibility, strategy in _STRATEGIES.items()
    }
    with running(workers, folder, "connection") as runner:
        answers = runner.search(searches, "Seeking the smallest connection")
        foresight = answers[_AS_GIVEN, "with"]
        sizes = foresight.limited.required("No connection is large enough. ").sizes
        if operator != FORESIGHT:
            sized = with_known_start(with_sizes(case, sizes), operator)
            search = _step_up(sized, operator, directions, foresight.limit_kw)
            answers |= runner.search(
                {(_AS_GIVEN, "with"): search}, "Seeking the operator's smallest connection"
            )
    runs = Runs({label: answer.limited for label, answer in answers.items()})

    table = _table(answers)
    coldest = _coldest(scenario_cases)
    return study_of(
        case,
        kind="connection",
        title="The smallest connection, both ways" if both_ways else "The smallest connection",
        findings=Findings(answer=_describe_needs(table, coldest, case.currency))
        + _describe_operator(case, operator, foresight.limit_kw, has_scenarios=bool(scenario_cases))
        + _cautions(case, answers, runs),
        summary=ConnectionSummary(
            currency=case.currency,
            strategy=operator.name,
            connection_kw=answers[_AS_GIVEN, "with"].limit_kw,
            foresight_kw=foresight.limit_kw,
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
        results={f"{flexibility} flexibility": result for (_, flexibility), result in runs.results.items()},
        data=table.to_xarray(),
    )


def _scenario_label(name: str) -> str:
    return f"scenario {name}"


def _hard_targets(case: Case) -> list[str]:
    return [name for name, target in case.targets if target and target.penalty is None]


def _behind(
    case: Case, directions: tuple[str, ...], limit_kw: float | None, price: float | None = None
) -> Case:
    """The case with this limit, which may be passed if there is a price on that, and without hard targets."""
    limit = None if limit_kw is None else np.full(case.timeline.size, limit_kw)
    limits = {f"{direction}_limit_kw": limit for direction in directions}
    return case.replace(
        grid=case.grid.replace(**limits, limit_kva=None, overload_price_per_kwh=price),
        targets=case.targets.replace(**dict.fromkeys(_hard_targets(case))),
    )


def _highest_flow_kw(directions: tuple[str, ...], _: Operation, result: Result) -> float:
    schedule = result.schedule
    source_kw = schedule.get("source_kw", schedule["import_kw"] - schedule["export_kw"])
    return max(float((source_kw if way == "import" else -source_kw).max().clip(0)) for way in directions)


def _seek(case: Case, strategy: Strategy, directions: tuple[str, ...], *, keeps: bool) -> Search[_Connection]:
    """The lowest limit is the least overload of a limit of 0. The case's own limits and hard targets are set aside.

    The linear relaxation gives a bound. If a schedule keeps every rule behind that, no integer search is needed.
    A feeder's losses come on top, so there the limit is raised until a schedule is found.
    """
    free = yield Job(_behind(case, directions, None), strategy, measure=partial(_highest_flow_kw, directions))
    if not free.is_done:
        return _Connection(free, free)

    def behind(least_kw: float, bound_kw: float, *, is_trial: bool = True) -> Search[_Connection]:
        limit_kw = max(least_kw, 0) * (1 + _MARGIN) + _MARGIN_KW
        cheapest = replace(strategy, goal=Goal(is_trial=is_trial))
        run = yield Job(_behind(case, directions, limit_kw), cheapest, keeps=keeps)
        return _Connection(run, free, limit_kw, 1 - (bound_kw + _NOISE_KW) / limit_kw)

    meters = {name: meter.replace(demand_charge=None) for name, meter in case.meters.items()}
    uncharged = case.replace(grid=case.grid.replace(demand_charge=None), meters=meters)
    goal = Goal("overload_kw")
    if "export" not in directions:
        has_export_limit = case.grid.export_limit_kw is not None
        goal = Goal("import_overload_kw", holding={"export_overload_kw": 0} if has_export_limit else {})
    for posed in (replace(goal, precision="relaxed"), goal):
        lowest = (
            yield Job(_behind(uncharged, directions, 0.0, price=1), replace(strategy, goal=posed))
        ).achieved
        found = yield from behind(lowest.value, lowest.bound)
        if found.limited.is_done:
            return found
    [highest_kw] = free.measures
    for limit_kw in [kw for kw in lowest.value * (1 + _RISES) if kw < highest_kw]:
        found = yield from behind(limit_kw, lowest.bound)
        if found.limited.is_done:
            return found
    found = yield from behind(highest_kw, lowest.bound, is_trial=False)
    return found if found.limited.is_done else _Connection(found.limited, free)


def _step_up(
    case: Case, operator: Strategy, directions: tuple[str, ...], least_kw: float
) -> Search[_Connection]:
    """The lowest limit from `least_kw` up that the operator keeps, without missing others that it keeps when free.

    What it took behind a limit that it could not keep is the next guess. Bisection then closes in.
    """

    def job(limit_kw: float | None, *, keeps: bool = False) -> Job:
        limited = edited(case, partial(_behind, directions=directions, limit_kw=limit_kw))
        return Job(limited, operator, measure=partial(_highest_flow_kw, directions), keeps=keeps)

    free = (yield job(None)).required()
    excused = {breach.limit for breach in free.notable_breaches}
    low_kw = limit_kw = least_kw
    kept: _Connection | None = None
    for attempt in range(1, _MOST_ATTEMPTS):
        run = (yield job(limit_kw, keeps=True)).required()
        [taken_kw] = run.measures
        missed = {breach.limit for breach in run.notable_breaches if not breach.limit.startswith("grid.")}
        if taken_kw <= limit_kw * (1 + _MARGIN) + _NOISE_KW and missed <= excused:
            kept = _Connection(run, free, limit_kw)
        else:
            low_kw = limit_kw
        if kept is None:
            limit_kw = max(taken_kw, limit_kw * (1 + _OPERATORS_PRECISION * 2**attempt))
        elif kept.limit_kw - low_kw > _OPERATORS_PRECISION * kept.limit_kw:
            limit_kw = (low_kw + kept.limit_kw) / 2
        else:
            break
    return kept or _Connection(free, free, free.measures[0])


def _describe_operator(
    case: Case, operator: Strategy, foresight_kw: float, *, has_scenarios: bool
) -> Findings:
    basis = describe_operation(case, operator)
    if operator == FORESIGHT:
        return Findings(basis=basis)
    if has_scenarios:
        basis.append("The scenarios' connections are found with perfect foresight, so they are the least.")
    return Findings(answer=[f"With perfect foresight, {rounded(foresight_kw)} kW would do."], basis=basis)


def _table(answers: _Answers) -> pd.DataFrame:
    rows = [
        {
            "connection_kw": answer.limit_kw,
            "unlimited_peak_kw": max(answer.free.measures, default=np.nan),
            "cost": answer.limited.totals.cost,
            "extra_cost": saving_of(answer.limited, answer.free).cost,
        }
        for answer in answers.values()
    ]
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


def _cautions(case: Case, answers: _Answers, runs: Runs[tuple[str, str]]) -> Findings:
    watch = ["These limits leave no reserve, so a real connection needs a margin."]
    basis = [WITHOUT_FLEXIBILITY]
    gap = np.nanmax([0, *(answer.gap for answer in answers.values())])
    if gap > _NOTABLE_GAP:
        watch.append(f"The limits are proved only within {percent(gap)} of the smallest.")
    if case.sizes():
        basis.append("Capacities to be sized may grow to their maximum, whatever they cost.")
    if _hard_targets(case):
        basis.append("The case's hard targets are set aside.")
    return Findings(watch=watch, basis=basis) + runs.cautions(
        lambda label: f"For {label[0]}, {label[1]} flexibility"
    )
