"""Ways to operate, side by side on identical years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.records import to_plain
from neighbourhood.errors import InputError
from neighbourhood.parallel import get_executor
from neighbourhood.policy.operation.strategies import STRATEGIES, ComparisonInputs
from neighbourhood.policy.policy import Policy, check_policy
from neighbourhood.policy.simulation import ci95
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import CaseInputs, inputs_of
from neighbourhood.results.labels import (
    capitalised,
    percent_digits,
    rounded,
    span,
)
from neighbourhood.results.names import quoted
from neighbourhood.results.overview import (
    cautions_about_each,
    describe_highest_export,
)
from neighbourhood.results.period import Period, period_of
from neighbourhood.results.presentation import Card, Chart, comparison_presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE
from neighbourhood.studies.knowledge import (
    WHAT_A_POLICY_IS,
    describe_hindsight,
    describe_knowledge,
    describe_scenarios,
)
from neighbourhood.studies.strategy_runs import StrategyRuns, run_strategies
from neighbourhood.studies.trajectories import check_real, check_years, sample_paths
from neighbourhood.studies.verdict import describe_best_rule, describe_kept_saving, describe_recursion


@dataclass(frozen=True, kw_only=True)
class ComparisonSummary:
    """What `compare` reports."""

    currency: str
    years: int
    sampled: bool  # whether the years were drawn from scenarios
    strategies: dict[str, dict[str, float]]  # the main table, by strategy and column


def check_comparison(strategies: Sequence[str] | None, years: int, ahead: int) -> None:
    """Raise InputError for bad arguments of `compare`. The command does this before it trains a policy."""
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
    """Run the policy, simpler rules and perfect foresight through the same years.

    Parameters
    ----------
    policy : Policy
        What `train` or `load_policy` returned.
    years : int, default 4
        How many years are sampled. A case with one scenario has only one.
    real : Case, optional
        The policy's case with the series that all strategies are to meet, in the place of sampled years.
    strategies : sequence of str, optional
        Any of "reference", "ignore-peak", "minimise-peak", "rolling", "relax-and-reduce", "mpc",
        "policy", "pinned-foresight" and "foresight". By default all take part, except that relax and reduce, which is
        slow, does so only if the case has a net-import target.
    ahead : int, default 3
        How many stages the strategy "rolling" looks ahead.
    seed : int, optional
        For the sampling. By default it is the case's `policy.seed`.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.

    Returns
    -------
    Study
        `table` holds each strategy's means. Its `extra_cost` is the mean difference from the policy, in the
        case's currency, with the 95 % interval `ci95`. `saving` is that against the reference in the same years,
        and `kept_share` is its share of foresight's. `data` has every year, and `results` the first.

    Examples
    --------
    >>> table = nb.compare(policy, 2, strategies=["policy", "foresight"]).table
    >>> bool(table.loc["foresight", "cost"] <= table.loc["policy", "cost"])
    True
    """
    check_policy(policy)
    if real is not None:
        real = policy.with_own_sizes(as_case(real))
    check_comparison(strategies, years, ahead)
    case = policy.case
    chosen = _chosen_strategies(case, strategies)
    if real:
        check_real(policy, real)
    paths = sample_paths(policy, years if real is None and len(policy.scenarios.names) > 1 else 1, seed)
    inputs = ComparisonInputs(policy, ahead, case.policy.seed if seed is None else seed)
    operators = {name: STRATEGIES[name].prepare(inputs) for name in chosen}
    with get_executor(workers) as executor:
        runs = run_strategies(policy, operators, real or paths, executor)

    by_year = _yearly_table(runs)
    table = _mean_table(by_year)
    summary = ComparisonSummary(
        currency=case.currency,
        years=len(paths),
        sampled=real is None and case.uncertainty is not None,
        strategies=table.to_dict(orient="index"),
    )
    period = period_of(case)
    is_sample = real is None and len(policy.scenarios.names) > 1
    findings = _describe(table, runs, inputs_of(real or case), is_sample=is_sample) + Findings(
        watch=describe_hindsight(real) if real else [],
        basis=[
            WHAT_A_POLICY_IS,
            describe_knowledge(real or case, "Every flexible strategy but perfect foresight"),
            *([describe_scenarios(policy)] if is_sample else []),
        ],
    )
    return study_of(
        real or case,
        kind="compare",
        title=_title(summary.years, period, is_real=real is not None),
        findings=findings,
        summary=summary,
        tables={"Strategies": table},
        presentation=replace(
            comparison_presentation(chosen, summary.years, summary.sampled, period.noun),
            cards=_cards(table, by_year, case),
        ),
        charts=[
            Chart(
                "What each way to operate costs",
                "bar",
                "strategy",
                ["extra_cost" if "policy" in chosen else "cost"],
            ),
            Chart("Highest peak", "bar", "strategy", ["peak_kw"]),
        ],
        results=runs.first_year,
        data=by_year.to_xarray().sel(strategy=chosen),
    )


def _chosen_strategies(case: Case, asked: Sequence[str] | None) -> list[str]:
    """The strategies that take part, in their usual order."""
    if asked:
        return [name for name in STRATEGIES if name in asked]
    return [name for name, strategy in STRATEGIES.items() if strategy.is_default_for(case)]


def _yearly_table(runs: StrategyRuns) -> pd.DataFrame:
    rows = [
        {
            **to_plain(run.headline),
            "net_import_kwh": run.net_import_kwh,
            "stored_energy_value": run.stored_energy_value,
            "missed_limits": len(run.breaches),
        }
        for run in runs.summaries.values()
    ]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(runs.summaries), names=["strategy", "year"]))


def _mean_table(by_year: pd.DataFrame) -> pd.DataFrame:
    """Each strategy's means. Its extra cost is paired with the policy's by year, which narrows the interval."""
    table = by_year.groupby("strategy", sort=False).mean().drop(columns=["import_kwh", "export_kwh"])
    table["missed_limits"] = by_year["missed_limits"].groupby("strategy").max()
    if np.ptp(table["stored_energy_value"]) <= NEGLIGIBLE_COST_SHARE * table["cost"].abs().max():
        table = table.drop(columns="stored_energy_value")
    costs = by_year["cost"] - by_year["stored_energy_value"]
    if "reference" in table.index:
        savings = (costs["reference"] - costs).groupby("strategy").mean()
        table.insert(1, "saving", savings)
        if savings.get("foresight", 0) > NEGLIGIBLE_COST_SHARE * table["cost"].abs().max():
            table.insert(2, "kept_share", savings / savings["foresight"])
    if "policy" in table.index:
        policy_costs = costs["policy"]
        extra_costs = (costs - policy_costs).groupby("strategy")
        table.insert(1, "extra_cost", extra_costs.mean())
        if len(policy_costs) > 1:
            table.insert(2, "ci95", extra_costs.agg(ci95))
    return table


def _title(years: int, period: Period, *, is_real: bool) -> str:
    if is_real:
        return "Ways to operate, replayed day by day"
    return f"Ways to operate, in the same {period.sampled(years) if years > 1 else period.noun}"


def _cards(table: pd.DataFrame, by_year: pd.DataFrame, case: Case) -> dict[str, tuple[Card, ...]]:
    """The saving and the peak of the policy, or else of the cheapest strategy."""
    name = "policy" if "policy" in table.index else table["cost"].idxmin()
    years = by_year.loc[name]
    costs = by_year["cost"] - by_year["stored_energy_value"]

    def card(title: str, values: pd.Series, unit: str) -> Card:
        spread = f"{span(values.min(), values.max())} in {period_of(case).sampled(len(values))}"
        return Card(title, rounded(values.mean()), unit, (spread,) if len(values) > 1 else ())

    cards = [card("Cost", years["cost"], case.currency), card("Highest import", years["peak_kw"], "kW")]
    if "reference" in table.index and name != "reference":
        cards[0] = card("Saving", costs["reference"] - costs[name], case.currency)
    if "kept_share" in table:
        share = percent_digits(table.loc[name, "kept_share"], 0)
        cards.append(Card("Part of foresight's saving", share, "%"))
    return {capitalised(STRATEGIES[name].description): tuple(cards)}


def _describe(table: pd.DataFrame, runs: StrategyRuns, inputs: CaseInputs, *, is_sample: bool) -> Findings:
    currency = inputs.currency
    answer = describe_best_rule(table, runs.summaries, inputs, is_sample=is_sample) + describe_kept_saving(
        table
    )
    details = describe_recursion(table, runs.summaries, inputs, is_sample=is_sample)
    if not answer:
        cheapest = table["cost"].idxmin()
        cost = f"{rounded(table.loc[cheapest, 'cost'])} {currency}"
        answer = [f"The lowest cost, {cost}, is that of {STRATEGIES[cheapest].description}."]
    if "stored_energy_value" in table:
        details.append(
            "The strategies end with unlike stored energy. The extra cost counts that, at the mean price."
        )
    if {"pinned-foresight", "foresight"} <= set(table.index):
        pinning_cost = table.loc["pinned-foresight", "cost"] - table.loc["foresight", "cost"]
        details.append(
            "With foresight, starting the daily stores afresh each day instead of carrying them costs "
            f"{rounded(pinning_cost, table['cost'].abs().max())} {currency}."
        )
    which_year = f" in the first {inputs.period.noun}" if len(runs.summaries) > len(table) else ""
    schedules = {
        f"Under the strategy {quoted(name)}{which_year}": result for name, result in runs.first_year.items()
    }
    export = describe_highest_export(runs.summaries.values())
    return Findings(answer=answer, details=details) + export + cautions_about_each(schedules)
