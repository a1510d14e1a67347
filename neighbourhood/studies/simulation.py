"""The policy through many sampled years, or through a real one that it never saw."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE, to_plain
from neighbourhood.model.breaches import SampledBreach
from neighbourhood.policy.operation.strategies import POLICY
from neighbourhood.policy.policy import Policy, check_policy
from neighbourhood.results.findings import WITHOUT_FLEXIBILITY, Findings
from neighbourhood.results.labels import (
    span,
    with_margin,
)
from neighbourhood.results.overview import (
    describe_cost,
    describe_export_peak,
    headline_table,
    remarks,
)
from neighbourhood.results.period import period_of
from neighbourhood.results.presentation import (
    REAL_SERIES,
    PolicyCards,
    Presentation,
    schedules_side_by_side,
)
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import HEADLINE, ScheduleSummary
from neighbourhood.runs.expectation import expected_cost
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import (
    WHAT_A_POLICY_IS,
    describe_hindsight,
    describe_knowledge,
    describe_scenarios,
)
from neighbourhood.runs.run import Run
from neighbourhood.runs.runner import running
from neighbourhood.runs.trajectories import breaches_of_years, with_training_log
from neighbourhood.runs.years import Sampled, affordable
from neighbourhood.studies.sampled_saving import (
    SampledSaving,
    describe_ranges,
    describe_sampled_saving,
    sampled_jobs,
    sampled_saving,
)
from neighbourhood.studies.training import describe_policy_misses


@dataclass(frozen=True, kw_only=True)
class Distribution:
    """How one figure varies over the sampled years."""

    mean: float
    min: float
    p05: float
    median: float
    p95: float
    max: float


@dataclass(frozen=True, kw_only=True)
class SimulationSummary:
    """What `simulate` reports."""

    currency: str
    years: int
    expected_cost: float
    ci95: float  # half the width of the 95 % confidence interval; NaN for a single year
    distribution: dict[str, Distribution]  # of each headline total
    monthly_peak_kw: dict[str, Distribution]  # by month
    breaches: tuple[SampledBreach, ...]
    sampled_saving: SampledSaving


@dataclass(frozen=True, kw_only=True)
class ReplaySummary:
    """What `replay` reports."""

    schedule: ScheduleSummary = field(metadata=INLINE)
    scenarios: dict[str, int]  # how many stages were matched to each


def simulate(
    policy: Policy, years: int | None = None, *, seed: int | None = None, workers: Any = None
) -> Study:
    """Operate by the policy through years that are sampled from the case's scenarios.

    Parameters
    ----------
    policy : Policy
        What `train` or `load_policy` returned.
    years : int, optional
        How many times the horizon is sampled. By default 100, or fewer for a long horizon: 3 for a year of hours.
    seed : int, optional
        For the sampling. By default it is the case's `policy.seed`.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.

    Returns
    -------
    Study
        `table` holds the distribution of each total, and `data` every year. `summary["expected_cost"]` is in
        the case's currency, and `summary["ci95"]` is half the width of its 95 % confidence interval.

    Examples
    --------
    >>> study = nb.simulate(policy, years=10)
    >>> study.data.sizes["year"]
    10
    >>> list(study.table.index)
    ['mean', 'min', 'p05', 'median', 'p95', 'max']
    """
    check_policy(policy)
    years = affordable(policy.case, 100) if years is None else years
    jobs = sampled_jobs(policy, Sampled(years, seed))
    with running(workers) as runner:
        runs = runner.run(jobs, f"Simulating {period_of(policy.case).sampled(years)}").required()
    run = runs["sampled policy"]
    data = run.trajectories
    saving = sampled_saving(runs)
    summary = _summarise(policy, run, saving)
    monthly_peaks = pd.DataFrame(to_plain(summary.monthly_peak_kw)).T
    return study_of(
        policy.case,
        kind="simulate",
        title=f"The policy over {period_of(policy.case).sampled(years)}",
        findings=_describe(policy, run, summary),
        summary=summary,
        tables={
            "Distribution": pd.DataFrame(to_plain(summary.distribution)).rename_axis("statistic"),
            "Monthly peaks": monthly_peaks.add_suffix("_kw").rename_axis("month"),
        },
        presentation=Presentation(
            policy_cards=PolicyCards(expected_cost=summary.expected_cost, ci95=summary.ci95),
            saving_range=saving.range,
        ),
        data=with_training_log(data, policy),
    )


def _summarise(policy: Policy, run: Run, saving: SampledSaving) -> SimulationSummary:
    assert run.weights is not None
    years = run.trajectories
    expected = expected_cost(policy, years, run.weights)
    months = policy.case.timeline.month_names
    return SimulationSummary(
        currency=policy.case.currency,
        years=years.sizes["year"],
        expected_cost=expected.value,
        ci95=expected.ci95,
        distribution={name: _distribution(years[name]) for name in HEADLINE},
        monthly_peak_kw={month: _distribution(years["monthly_peak_kw"].sel(month=month)) for month in months},
        breaches=breaches_of_years(policy, years),
        sampled_saving=saving,
    )


def _distribution(values: xr.DataArray) -> Distribution:
    lowest, p05, median, p95, highest = np.quantile(values, [0, 0.05, 0.5, 0.95, 1]).tolist()
    return Distribution(mean=float(values.mean()), min=lowest, p05=p05, median=median, p95=p95, max=highest)


def _describe(policy: Policy, run: Run, summary: SimulationSummary) -> Findings:
    years = run.trajectories
    case = policy.case
    noun = period_of(case).noun
    cost = summary.distribution["cost"]
    expected = f"The expected cost is {with_margin(summary.expected_cost, summary.ci95)} {summary.currency}."
    if summary.years > 1:
        expected += f" Nine {noun}s in ten cost {span(cost.p05, cost.p95)} {summary.currency}."
    saving = summary.sampled_saving
    findings = Findings(
        answer=[describe_sampled_saving(saving, case), *describe_ranges(saving, years, case), expected],
        basis=[
            WHAT_A_POLICY_IS,
            WITHOUT_FLEXIBILITY,
            describe_scenarios(policy.scenarios),
            describe_knowledge(case),
        ],
    )
    export = describe_export_peak(float(years["peak_export_kw"].max()), summary.distribution["peak_kw"].max)
    return findings + export + describe_policy_misses(policy, years)


def replay(policy: Policy, real: Case) -> Study:
    """Operate by the policy through real series, knowing only what the case's `operation` makes known.

    Each decision plans over what is known and a forecast of the next days, with the cost-to-go beyond them.

    Parameters
    ----------
    policy : Policy
        What `train` or `load_policy` returned.
    real : Case
        The policy's case, in which only series and `operation` may be changed.

    Returns
    -------
    Study
        `results["policy"]` is the schedule. `summary["scenarios"]` counts the stages matched to each scenario.

    Examples
    --------
    >>> colder = nb.load_case(case, {"weather.temperature.add": -3})
    >>> nb.replay(policy, colder).summary["cost"] > nb.replay(policy, case).summary["cost"]
    True
    """
    check_policy(policy)
    real = policy.with_own_sizes(as_case(real))
    with running() as runner:
        run = runner.run_one(Job(real, POLICY, policy=policy, keeps=True))
    result = run.result
    names = policy.scenarios.names
    stage_counts = np.bincount(run.trajectories["scenario"][0], minlength=len(names)).tolist()
    summary = ReplaySummary(schedule=result.record, scenarios=dict(zip(names, stage_counts, strict=True)))
    matches = ", ".join(f"{name} ({count})" for name, count in summary.scenarios.items())
    on_the_policy = Findings(
        watch=describe_hindsight(real),
        basis=[WHAT_A_POLICY_IS, describe_knowledge(real)],
        details=[f"The scenarios that came nearest, and how often: {matches}."],
    )
    return study_of(
        real,
        kind="replay",
        title="The policy, replayed day by day",
        findings=describe_cost(result) + remarks(result) + on_the_policy,
        summary=summary,
        tables={"Totals": headline_table({"policy": result}), "Months": result.monthly},
        presentation=replace(
            schedules_side_by_side("policy"), schedule_basis=REAL_SERIES, table_basis="", years_are_real=True
        ),
        results={"policy": result},
        data=run.trajectories,
    )
