"""How the customers answer each tariff: who responds, by which strategy, and at which level of the fees."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from neighbourhood.case.build import with_sizes
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.strategies import FORESIGHT, REFERENCE, Strategy
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import Runner
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.real_operator import with_known_start
from neighbourhood.studies.tariff_accounts import AccountKey, accounts_of

Accounts = dict[AccountKey, dict[str, Any]]
Factors = dict[tuple[str, str], float]  # by tariff and metering


@dataclass(frozen=True)
class Response:
    """Every meter's account under every tariff."""

    accounts: Accounts
    foresight: Accounts | None  # the same with foresight, beside a strategy that has none
    factors: Factors  # by which the tariffs are scaled
    runs: Runs[AccountKey]


def response_to(
    runner: Runner,
    jobs_at: Callable[[Factors], dict[AccountKey, Job]],
    strategy: Strategy,
    responding: float,
    *,
    same_income: bool,
) -> Response:
    """`jobs_at` makes the jobs, with foresight, for tariffs that are scaled by some factors.

    For the same income, the customers answer the tariffs as a first run with foresight scales them. What their answer
    still changes is then evened out in the bills.
    """

    def run(jobs: Mapping[AccountKey, Job], words: str, way: Strategy) -> tuple[Accounts, Runs[AccountKey]]:
        runs = runner.run(
            {key: replace(job, strategy=way.on_own_bills()) for key, job in jobs.items()}, words
        )
        return dict(accounts_of(runs)), runs

    def with_the_unmoved(accounts: Accounts, jobs: Mapping[AccountKey, Job]) -> Accounts:
        if responding == 1:
            return accounts
        return _blended(accounts, run(jobs, "Billing those who do not respond", REFERENCE)[0], responding)

    knowing = strategy if strategy.has_foresight else FORESIGHT
    factors: Factors = {}
    if same_income:
        jobs = jobs_at({})
        factors = _factors(with_the_unmoved(run(jobs, "Finding each tariff's income", knowing)[0], jobs))
    jobs = jobs_at(factors)
    accounts, runs = run(jobs, "Billing the meters", knowing)
    foresight = None
    if knowing is not strategy:
        foresight = with_the_unmoved(accounts, jobs)
        operable = {
            key: replace(job, case=with_known_start(with_sizes(job.case, runs[key].sizes), strategy))
            for key, job in jobs.items()
        }
        accounts, runs = run(operable, "Operating the meters without foresight", strategy)
    accounts = with_the_unmoved(accounts, jobs)
    if same_income:
        rest = _factors(accounts)
        accounts = _rescaled(accounts, rest)
        foresight = foresight and _rescaled(foresight, rest)
        factors = {label: factor * rest[label] for label, factor in factors.items()}
    return Response(accounts, foresight, factors, runs)


def _blended(moved: Accounts, unmoved: Accounts, share: float) -> Accounts:
    """Each meter's expected account, if it responds with this probability."""
    blended = {}
    for key in moved | unmoved:
        # Costs that are in no meter's bill may arise in only one of the two.
        parts = [
            (weight, side[key]) for weight, side in ((share, moved), (1 - share, unmoved)) if key in side
        ]
        account = parts[0][1]
        totals = {
            name: sum(weight * one["totals"][name] for weight, one in parts) for name in account["totals"]
        }
        net_kw = sum(weight * np.array(one["net_kw"]) for weight, one in parts)
        blended[key] = account | {"totals": totals, "net_kw": net_kw}
    return blended


def _factors(accounts: Accounts) -> Factors:
    """Those that bring each tariff's income to that of the first, with the same metering and the same loads."""
    incomes: Factors = defaultdict(float)
    for key, account in accounts.items():
        incomes[key.tariff, key.metering] += account["count"] * account["totals"]["dso_income"]
    if idle := [tariff for (tariff, _), income in incomes.items() if income <= 0]:
        raise InputError(
            f"The tariff {idle[0]} gives the grid company no income, so no scaling can make the incomes equal. "
            "Give it a fee, or leave it out."
        )
    first = next(iter(accounts)).tariff
    return {
        (tariff, metering): incomes[first, metering] / income
        for (tariff, metering), income in incomes.items()
    }


def _rescaled(accounts: Accounts, factors: Factors) -> Accounts:
    rescaled = {}
    for key, account in accounts.items():
        totals = dict(account["totals"])
        rise = (factors[key.tariff, key.metering] - 1) * totals["dso_income"]
        totals["dso_income"] += rise
        totals["customers_cost"] += rise * (1 + account["vat"])
        rescaled[key] = account | {"totals": totals}
    return rescaled
