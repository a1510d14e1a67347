"""Ways to operate, side by side on identical years."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import to_plain
from neighbourhood.errors import InputError
from neighbourhood.model.optimise import EVERY_LIMIT
from neighbourhood.policy.operation.strategies import DAYS_AHEAD, STRATEGIES, Strategy, strategy_named
from neighbourhood.policy.policy import Policy, check_policy
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import CaseInputs, inputs_of
from neighbourhood.results.labels import (
    capitalised,
    percent_digits,
    rounded,
    span,
)
from neighbourhood.results.names import quoted
from neighbourhood.results.period import Period, period_of
from neighbourhood.results.presentation import Card, Chart, comparison_presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import (
    WHAT_A_POLICY_IS,
    describe_hindsight,
    describe_knowledge,
    describe_scenarios,
)
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.runs.years import Sampled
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
    Sampled(years)
    for name in strategies or []:
        strategy_named(name)
    if ahead < 0:
        raise InputError(f"ahead is {ahead}, but must be 0 or more stages.")


def compare(
    policy: Policy,
    years: int = 4,
    *,
    real: Case | None = None,
    strategies: Sequence[str] | None = None,
    ahead: int = DAYS_AHEAD,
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
        Any of "reference", "own-bills", "ignore-peak", "minimise-peak", "rolling", "relax-and-reduce", "mpc",
        "policy", "pinned-foresight" and "foresight". By default all take part but own bills, which does not keep the
        grid's limits, and relax and reduce, which is slow, unless the case has a net-import target.
    ahead : int, default 3
        How many stages the strategy "rolling" looks ahead.
    seed : int, optional
        For the sampling. By default it is the case's `policy.seed`.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.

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
    is_sample = real is None and len(policy.scenarios.names) > 1
    sampled = None if real else Sampled(years if is_sample else 1, seed)
    if real and seed is not None:
        real = real.replace(policy=real.policy.replace(seed=seed))
    jobs = {
        strategy.name: Job(
            real or case,
            replace(strategy, ahead=ahead).missing(EVERY_LIMIT),
            sampled,
            policy=policy,
            keeps=True,
        )
        for strategy in _chosen_strategies(case, strategies)
    }
    chosen = list(jobs)
    with running(workers) as runner:
        runs = runner.run(jobs, f"Comparing {len(jobs)} strategies").required()

    by_year = _yearly_table(runs)
    table = _mean_table(runs)
    summary = ComparisonSummary(
        currency=case.currency,
        years=sampled.count if sampled else 1,
        sampled=real is None and case.uncertainty is not None,
        strategies=table.to_dict(orient="index"),
    )
    period = period_of(case)
    findings = _describe(table, runs, inputs_of(real or case), is_sample=is_sample) + Findings(
        watch=describe_hindsight(real) if real else [],
        basis=[
            WHAT_A_POLICY_IS,
            describe_knowledge(real or case, "Every flexible strategy but perfect foresight"),
            *([describe_scenarios(policy.scenarios)] if is_sample else []),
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
            cards=_cards(table, runs, case),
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
        results=runs.results,
        data=by_year.to_xarray().sel(strategy=chosen),
    )


def _chosen_strategies(case: Case, asked: Sequence[str] | None) -> list[Strategy]:
    """The strategies that take part, in their usual order."""
    left_out = {"own-bills"} if case.targets.net_import_kwh else {"own-bills", "relax-and-reduce"}
    names = [strategy_named(name).for_case(case).name for name in asked or STRATEGIES.keys() - left_out]
    return [strategy for name, strategy in STRATEGIES.items() if name in names]


def _yearly_table(runs: Runs[str]) -> pd.DataFrame:
    rows = {
        (name, number): {
            **to_plain(year.headline),
            "net_import_kwh": year.net_import_kwh,
            "stored_energy_value": year.stored_energy_value,
            "missed_limits": len(year.breaches),
        }
        for name, run in runs.items()
        for number, year in enumerate(run.years, start=1)
    }
    return pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(list(rows), names=["strategy", "year"]))


def _mean_table(runs: Runs[str]) -> pd.DataFrame:
    """Each strategy's means, with what it saves against the reference and what the policy saves against it."""
    by_strategy = _yearly_table(runs).groupby("strategy", sort=False)
    table = by_strategy.mean().drop(columns=["import_kwh", "export_kwh"])
    table["missed_limits"] = by_strategy["missed_limits"].max()
    noise = NEGLIGIBLE_COST_SHARE * table["cost"].abs().max()
    if np.ptp(table["stored_energy_value"]) <= noise:
        table = table.drop(columns="stored_energy_value")
    if "reference" in runs:
        table.insert(1, "saving", [saving_of(runs["reference"], run).cost for run in runs.values()])
        if table["saving"].get("foresight", 0) > noise:
            table.insert(2, "kept_share", table["saving"] / table["saving"]["foresight"])
    if "policy" in runs:
        extra = [saving_of(run, runs["policy"]) for run in runs.values()]
        table.insert(1, "extra_cost", [one.cost for one in extra])
        if len(runs["policy"].years) > 1:
            table.insert(2, "ci95", [one.ci95 for one in extra])
    return table


def _title(years: int, period: Period, *, is_real: bool) -> str:
    if is_real:
        return "Ways to operate, replayed day by day"
    return f"Ways to operate, in the same {period.sampled(years) if years > 1 else period.noun}"


def _cards(table: pd.DataFrame, runs: Runs[str], case: Case) -> dict[str, tuple[Card, ...]]:
    """The saving and the peak of the policy, or else of the cheapest strategy."""
    name = "policy" if "policy" in table.index else table["cost"].idxmin()
    years = runs[name].years

    def card(title: str, values: Sequence[float], unit: str) -> Card:
        spread = f"{span(min(values), max(values))} in {period_of(case).sampled(len(values))}"
        return Card(title, rounded(float(np.mean(values))), unit, (spread,) if len(values) > 1 else ())

    cards = [
        card("Cost", [year.cost for year in years], case.currency),
        card("Highest import", [year.peak_kw for year in years], "kW"),
    ]
    if "reference" in runs and name != "reference":
        cards[0] = card("Saving", saving_of(runs["reference"], runs[name]).by_year, case.currency)
    if "kept_share" in table:
        share = percent_digits(table.loc[name, "kept_share"], 0)
        cards.append(Card("Part of foresight's saving", share, "%"))
    return {capitalised(STRATEGIES[name].description): tuple(cards)}


def _describe(table: pd.DataFrame, runs: Runs[str], inputs: CaseInputs, *, is_sample: bool) -> Findings:
    currency = inputs.currency
    answer = describe_best_rule(table, runs, inputs, is_sample=is_sample) + describe_kept_saving(table)
    details = describe_recursion(table, runs, inputs, is_sample=is_sample)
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
    has_several_years = any(len(run.years) > 1 for run in runs.values())
    which_year = f" in the first {inputs.period.noun}" if has_several_years else ""
    cautions = runs.cautions(lambda name: f"Under the strategy {quoted(name)}{which_year}")
    return Findings(answer=answer, details=details) + cautions
