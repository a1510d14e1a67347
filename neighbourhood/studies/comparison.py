"""Ways to operate, side by side on identical years."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.messages import suggest
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.boundaries import Carry, whole_horizon
from neighbourhood.model.foresight import GIVE_WAY, optimum, solved
from neighbourhood.model.program import Program
from neighbourhood.parallel import workers_of
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.relax_reduce import RelaxAndReduce, with_room_for_errors
from neighbourhood.policy.rules import DayByDay, RollingHorizon
from neighbourhood.policy.stages import Future, cut_into_stages, stages_of
from neighbourhood.policy.years import ci95, play
from neighbourhood.progress import tell
from neighbourhood.results.labels import number, percent
from neighbourhood.results.overview import remarks
from neighbourhood.results.result import Result
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.simulation import check_years, real_stages, result_of_year, sample_paths
from neighbourhood.studies.solving import billed, solve_leniently

STRATEGIES = {
    "reference": "no flexibility",
    "ignore-peak": "day by day, ignoring the peak",
    "minimise-peak": "day by day, minimising the peak",
    "rolling": "a rolling horizon on a forecast",
    "relax-and-reduce": "relax and reduce",
    "policy": "the policy",
    "pinned-foresight": "perfect foresight with pinned daily states",
    "foresight": "perfect foresight",
}
_RULES = ("ignore-peak", "minimise-peak", "rolling", "relax-and-reduce")
_AS_GOOD = 0.001  # of the cost


@dataclass(frozen=True)
class _Contest:
    """What every strategy is given."""

    transitions: np.ndarray
    future: Future  # the policy's
    carry: Carry
    breach_price: float
    rolling: RollingHorizon
    forecast: Program | None  # for relax and reduce
    seed: int


def _with_foresight(case: Case, program: Program, carry: Carry) -> Result:
    """Limits give way as they do for the other strategies, should a year leave no choice."""
    program = whole_horizon(program, carry=carry)
    if solution := optimum(case, program):
        return billed(case, program, solution)
    return billed(case, program.softened(), solved(case, program.softened()))


def _operate(contest: _Contest, strategy: str, case: Case, program: Program, path: np.ndarray) -> Result:
    """One strategy through the series of `case`, whose stages are most like the scenarios of `path`."""
    if strategy == "reference":
        return solve_leniently(case.without_flexibility(), (*GIVE_WAY, "heat"))
    if strategy.endswith("foresight"):
        return _with_foresight(case, program, "all" if strategy == "foresight" else "long_term")
    future, carry, decide = contest.future, contest.carry, None
    if strategy == "rolling":
        future, carry = contest.rolling, "all"
    elif strategy == "relax-and-reduce" and contest.forecast:
        rng, carry = np.random.default_rng([contest.seed, *path]), "all"
        future = decide = RelaxAndReduce(contest.forecast, contest.breach_price, rng)
    elif strategy != "policy":
        future, carry = DayByDay(minds_peak=strategy == "minimise-peak"), "accounts"
    stages = (
        cut_into_stages([program], contest.transitions, carry)
        .for_every_scenario()
        .priced(contest.breach_price)
    )
    [year] = play(stages, future, path[None], keep=True, decide=decide)
    return result_of_year(case, stages, year)


def _contest(policy: Policy, chosen: list[str], ahead: int, seed: int) -> _Contest:
    scenarios, forecast, forecasts = policy.scenarios, None, None
    if "rolling" in chosen:
        forecasts = (
            policy.stages
            if policy.carry == "all"
            else stages_of(scenarios, "all").priced(policy.breach_price)
        )
    if "relax-and-reduce" in chosen:
        forecast = build_programs([with_room_for_errors(scenarios.expected())])[0]
    rolling = RollingHorizon(forecasts.blocks if forecasts else [], ahead)
    return _Contest(
        scenarios.transitions, policy.future, policy.carry, policy.breach_price, rolling, forecast, seed
    )


def _verdict(table: pd.DataFrame, currency: str) -> list[str]:
    """Say so when a simple rule is as good as the policy."""
    rules = table[
        table.index.isin(_RULES) & (table["missed_limits"] <= table["missed_limits"].get("policy", 0))
    ]
    if "policy" not in table.index or rules.empty:
        return []
    best, cost = rules["cost"].idxmin(), abs(table.loc["policy", "cost"])
    extra, width = rules.loc[best, "extra_cost"], rules.loc[best].get("ci95", 0)
    amount = (
        f"{number(abs(extra), cost)}{f' ± {number(width, cost)}' if width else ''} {currency} "
        f"({percent(abs(extra) / (cost or 1), 2)})"
    )
    if abs(extra) <= max(width, _AS_GOOD * cost):
        return [f"A simpler rule is as good as the policy here: {STRATEGIES[best]} differs by {amount}."]
    if extra < 0:
        return [f"A simpler rule beats the policy here: {STRATEGIES[best]} costs {amount} less."]
    return [f"The policy beats the best simpler rule, {STRATEGIES[best]}, by {amount}."]


def check_contest(strategies: Sequence[str] | None, years: int, ahead: int) -> None:
    check_years(years)
    if unknown := [name for name in strategies or [] if name not in STRATEGIES]:
        raise InputError(f"There is no strategy {name!r}. {suggest(name, STRATEGIES)}" for name in unknown)
    if ahead < 0:
        raise InputError(f"ahead is {ahead}, but must be 0 or more stages.")


def compare(
    policy: Policy,
    years: int = 4,
    *,
    real: Case | None = None,
    strategies: Sequence[str] | None = None,
    ahead: int = 3,
    seed: int | None = None,
    workers: Any = None,
) -> Study:
    """Every strategy on the same sampled years, or on the `real` series.

    The rolling horizon looks `ahead` so many stages. Relax and reduce, which is slow, takes part by default
    only where the case has a net-import target. `extra_cost` is the mean difference from the policy.
    """
    case = policy.case
    chosen = strategies or [
        name for name in STRATEGIES if name != "relax-and-reduce" or case.targets.net_import_kwh
    ]
    check_contest(strategies, years, ahead)
    chosen = [name for name in STRATEGIES if name in chosen]
    paths = real_stages(policy, real)[1][None] if real else sample_paths(policy, years, seed)
    paths = paths[:1] if len(policy.scenarios.names) == 1 else paths
    contest = _contest(policy, chosen, ahead, case.policy.seed if seed is None else seed)
    keys = [(name, year) for year in range(len(paths)) for name in chosen]
    done: dict[tuple[str, int], Result] = {}

    def tasks() -> Iterator[tuple]:
        for path in paths:
            series = real or policy.scenarios.along(path)
            [program] = build_programs([series])
            yield from ((name, series, program, path) for name in chosen)

    with workers_of(workers) as pool:
        for position, result in pool.as_done(_operate, tasks(), pool.share(contest)):
            keep_schedule = keys[position][1] == 0
            done[keys[position]] = result if keep_schedule else replace(result, schedule=xr.Dataset())
            tell(
                f"Comparing {len(chosen)} strategies: {len(done)} of {len(keys)} runs", len(done) / len(keys)
            )

    rows = [
        done[key].headline()
        | {"net_import_kwh": done[key].summary["net_import_kwh"], "missed_limits": len(done[key].breaches)}
        for key in keys
    ]
    by_year = pd.DataFrame(
        rows, pd.MultiIndex.from_tuples([(name, year + 1) for name, year in keys], names=["strategy", "year"])
    )
    table = by_year.groupby("strategy", sort=False).mean().drop(columns=["import_kwh", "export_kwh"])
    table["missed_limits"] = by_year["missed_limits"].groupby("strategy").max()
    if "policy" in chosen:
        extra = (by_year["cost"] - by_year["cost"]["policy"]).groupby("strategy")
        table.insert(1, "extra_cost", extra.mean())
        if len(paths) > 1:
            table.insert(2, "ci95", extra.agg(ci95))
    findings = _verdict(table, case.currency)
    if {"pinned-foresight", "foresight"} <= set(chosen):
        pinning = table.loc["pinned-foresight", "cost"] - table.loc["foresight", "cost"]
        findings.append(
            "With foresight, pinning the daily states instead of carrying them costs "
            f"{number(pinning, table['cost'].abs().max())} {case.currency}."
        )
    first = {name: done[name, 0] for name in chosen}
    which = " (first year)" * (len(paths) > 1)
    findings += [line for name, result in first.items() for line in remarks(result, f"{name}{which}: ")]
    return study_of(
        real or case,
        kind="compare",
        title="Strategies on "
        + (
            "the real series"
            if real
            else f"the same {len(paths)} sampled years"
            if len(paths) > 1
            else "the same year"
        ),
        findings=findings,
        summary={
            "currency": case.currency,
            "years": len(paths),
            "sampled": real is None and case.uncertainty is not None,
            "strategies": table.to_dict(orient="index"),
        },
        tables={"Strategies": table},
        charts=[
            Chart("Cost", "bar", "strategy", ["extra_cost" if "policy" in chosen else "cost"]),
            Chart("Highest peak", "bar", "strategy", ["peak_kw"]),
        ],
        results=first,
        data=by_year.to_xarray().sel(strategy=chosen),
    )
