"""The smallest grid connection that the neighbourhood can live behind."""

from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.model.connection import meter_columns
from neighbourhood.model.exact import solve_relaxed
from neighbourhood.model.foresight import foresight_program, optimum, solved
from neighbourhood.model.program import new_columns, rows_of
from neighbourhood.parallel import workers_of
from neighbourhood.progress import tell
from neighbourhood.results.labels import number, percent
from neighbourhood.results.result import Result
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.solving import billed, solve

_AS_GIVEN = "the case"
_MARGIN = 1e-4  # of the limit: exactly on it there would be no room for the solver's tolerances


def _unlimited(case: Case, meters: tuple[str, ...]) -> Case:
    """Without the limits that are sought, and without hard targets."""
    hard = {name: None for name, target in case.targets if target and target.penalty is None}
    grid = case.grid.but(**{f"{meter}_limit_kw": None for meter in meters})
    return case.but(grid=grid, targets=case.targets.but(**hard))


def _behind(case: Case, meters: tuple[str, ...], limit_kw: float) -> tuple[float, Case]:
    limit_kw = max(limit_kw, 0) * (1 + _MARGIN) + 1e-6
    limits = {f"{meter}_limit_kw": np.full(case.timeline.size, limit_kw) for meter in meters}
    return limit_kw, case.but(grid=case.grid.but(**limits))


def _smallest(case: Case, meters: tuple[str, ...]) -> tuple[float, float, Result]:
    """The smallest limit, a bound below it, and the cheapest schedule behind it."""
    plain = case.but(grid=case.grid.but(demand_charge=None))
    program = foresight_program(plain).with_values(slice(None), cost=0)
    flows = np.concatenate([meter_columns(program, f"{meter}_kw") for meter in meters])
    usual_kw, steps = max(program.columns["upper"][flows].mean(), 1e-3), case.timeline.size
    program = program.with_columns(new_columns(1, cost=1, typical=usual_kw, step=steps - 1))
    limit = np.full(flows.size, program.width - 1)
    program = program.with_rows(rows_of(program.width, (flows, 1), (limit, -1)), upper=0)

    # The relaxation gives a bound. If a schedule keeps every rule behind it, that is the answer.
    relaxed = solve_relaxed(program)
    if relaxed and not program.columns["integer"].any():
        limit_kw, limited = _behind(case, meters, relaxed.x[-1])
        if solution := optimum(limited, costed := foresight_program(limited)):
            return limit_kw, relaxed.x[-1], billed(limited, costed, solution)
    # A trace of cost on every flow keeps stores from running both ways for no reason.
    pairs = np.concatenate([program.pairs["first"], program.pairs["second"]])
    found = solved(plain, program.with_values(pairs, cost=_MARGIN / steps))
    limit_kw, limited = _behind(case, meters, found.x[-1])
    return limit_kw, found.x[-1] - max(found.objective - found.bound, 0), solve(limited)


def _answer(meters: tuple[str, ...], case: Case, whole: bool) -> tuple[dict[str, float], Result | None] | str:
    """One row of the table, with its schedule if `whole`; or why there is none."""
    try:
        free = solve(case)
        limit_kw, bound_kw, result = _smallest(case, meters)
    except InfeasibleError as error:
        return " ".join(str(error).split())
    row = {
        "connection_kw": limit_kw,
        "unlimited_peak_kw": max(float(free.schedule[f"{meter}_kw"].max()) for meter in meters),
        "cost": result.cost,
        "extra_cost": result.cost - free.cost,
        "bound_kw": bound_kw,
    }
    return row, result if whole else None


def _coldest(cases: dict[str, Case]) -> str | None:
    means = {
        name: one.weather.temperature.mean()
        for name, one in cases.items()
        if one.weather.temperature is not None
    }
    return min(means, key=means.__getitem__) if len(set(means.values())) > 1 else None


def _verdict(subject: str, rows: pd.DataFrame, currency: str) -> list[str]:
    rigid, flexible = rows["connection_kw"]
    if np.isnan(flexible):
        return []
    without = "" if np.isnan(rigid) else f", and {number(rigid)} kW without"
    extra = number(rows.loc["with", "extra_cost"], rows.loc["with", "cost"])
    return [
        f"{subject} needs {number(flexible)} kW with flexibility{without}. "
        f"Keeping to the former costs {extra} {currency} more than having no limit."
    ]


def smallest_connection(case: Case, *, both_ways: bool = False, workers: Any = None) -> Study:
    """The lowest `grid.import_limit_kw` that leaves a schedule, with perfect foresight.

    With and without flexibility, for the case's own series and for each scenario held throughout. With
    `both_ways` the same limit applies to export. Hard targets are set aside.
    """
    meters = ("import", "export") if both_ways else ("import",)
    scenarios = scenarios_of(case)
    others = dict(zip(scenarios.names, scenarios.cases, strict=True)) if len(scenarios.names) > 1 else {}
    cases = {_AS_GIVEN: case} | {f"scenario {name}": one for name, one in others.items()}
    keys = [(name, flexibility) for name in cases for flexibility in ("without", "with")]
    tasks = (
        (
            _unlimited(cases[name] if kind == "with" else cases[name].without_flexibility(), meters),
            name == _AS_GIVEN,
        )
        for name, kind in keys
    )
    answers = {}
    with workers_of(workers) as pool:
        for position, answer in pool.as_done(_answer, tasks, meters):
            answers[keys[position]] = answer
            tell(f"Seeking the smallest connection: {len(answers)} of {len(keys)}", len(answers) / len(keys))
    if isinstance(message := answers[_AS_GIVEN, "with"], str):
        raise InfeasibleError(f"No connection is large enough. {message}")

    found = {key: answer for key in keys if not isinstance(answer := answers[key], str)}
    index = pd.MultiIndex.from_tuples(keys, names=["series", "flexibility"])
    table = pd.DataFrame([found[key][0] if key in found else {} for key in keys], index)
    gap = (1 - (table.pop("bound_kw") + 1e-5) / table["connection_kw"]).max()
    flexible = table["connection_kw"].xs("with", level="flexibility")
    coldest, hardest = _coldest(others), flexible.idxmax()
    subjects = {_AS_GIVEN: "The neighbourhood"}
    if coldest:
        subjects[f"scenario {coldest}"] = f"If every day is of the coldest scenario, {coldest}, it"
    if flexible[hardest] > 1.001 * flexible[list(subjects)].max():
        subjects[hardest] = f"If every day is of {hardest}, the hardest, it"
    findings = [
        line
        for name, subject in subjects.items()
        for line in _verdict(subject, table.loc[name], case.currency)
    ]
    findings.append(
        "This takes perfect foresight and leaves no reserve, so a real connection needs a margin."
    )
    findings += [f"For {key[0]}, {key[1]} flexibility: {answers[key]}" for key in keys if key not in found]
    if gap > 10 * _MARGIN:
        findings.append(
            f"Under the integer rules, the limits are proved within {percent(gap)} of the smallest."
        )
    if case.sizes():
        findings.append(
            "Capacities that are given as ranges are taken as large as helps, whatever they cost."
        )
    if any(target and target.penalty is None for _, target in case.targets):
        findings.append("The case's hard targets are set aside.")
    return study_of(
        case,
        kind="connection",
        title="The smallest connection" + ", both ways" * both_ways,
        findings=findings,
        summary={
            "currency": case.currency,
            "connection_kw": table.loc[(_AS_GIVEN, "with"), "connection_kw"],
            "without_flexibility_kw": table.loc[(_AS_GIVEN, "without"), "connection_kw"],
            "coldest_scenario": coldest,
            "runs": table.reset_index().to_dict(orient="records"),
        },
        tables={"Connections": table},
        charts=[Chart("The smallest connection", "bar", "series", ["connection_kw"], "flexibility")],
        results={f"{kind} flexibility": result for (_, kind), (_, result) in found.items() if result},
        data=table.to_xarray(),
    )
