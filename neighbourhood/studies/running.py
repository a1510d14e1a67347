"""The main job: the reference, perfect foresight and, under uncertainty, the policy."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from operator import call
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from neighbourhood.case.load import as_case
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE, to_plain
from neighbourhood.parallel import Workers, get_executor
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.staging import check_not_cyclic
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.policy.training.train import train_on
from neighbourhood.progress import report_progress
from neighbourhood.results.findings import BY_FORESIGHT, WITHOUT_FLEXIBILITY, Findings
from neighbourhood.results.overview import (
    cautions_about,
    describe_sizes,
    headline_table,
    indicator_tables,
    remarks,
)
from neighbourhood.results.period import Period, period_of
from neighbourhood.results.presentation import (
    Presentation,
    schedules_side_by_side,
)
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import Headline, ScheduleSummary
from neighbourhood.studies import battery
from neighbourhood.studies.expectation import training_in_money
from neighbourhood.studies.knowledge import (
    WHAT_A_POLICY_IS,
    describe_hindsight,
    describe_knowledge,
    describe_sampled_knowledge,
    describe_scenarios,
)
from neighbourhood.studies.sampled_saving import (
    SampledSaving,
    describe_ranges,
    describe_sampled_saving,
    sampled_saving,
)
from neighbourhood.studies.saving import (
    Saving,
    describe_saving,
    describe_sources,
    may_run_colder,
    saving_of,
    without_colder_rooms,
    worth_of_less_use,
)
from neighbourhood.studies.solving import solve, solve_baseline
from neighbourhood.studies.training import describe_policy_misses, describe_training, training_cards
from neighbourhood.studies.trajectories import (
    check_years,
    mean_headline,
    replay_year,
    sample_paths,
    simulate_years,
    with_training_log,
)


@dataclass(frozen=True)
class BatteryEquivalent:
    """The battery that lowers the cost as much as the thermal mass does."""

    battery_equivalent_kwh: float | None  # None if no battery does


@dataclass(frozen=True, kw_only=True)
class PolicySummary:
    """What `run` reports of the policy."""

    training: TrainingSummary = field(metadata=INLINE)
    on_case_series: ScheduleSummary
    sampled_years: int
    sampled_mean: Headline
    sampled_saving: SampledSaving


@dataclass(frozen=True, kw_only=True)
class RunSummary:
    """What `run` reports."""

    reference: ScheduleSummary
    foresight: ScheduleSummary
    policy: PolicySummary | None  # None for a case without uncertainty
    saving: Saving  # by the policy, or else by foresight
    battery: BatteryEquivalent | None = field(metadata=INLINE)  # None unless it was sought


@dataclass(frozen=True)
class _ForesightRuns:
    """What can be found without a policy."""

    reference: Result
    foresight: Result
    battery: Callable[[], float | None] | None  # gives the equivalent in kWh, which is sought meanwhile
    colder_rooms: float  # what foresight saves by keeping rooms colder than the reference
    less_use: dict[str, float]  # what it saves by using less electricity, by section


@dataclass(frozen=True)
class _PolicyRuns:
    """The policy, its schedule on the case's own series, and its sampled years."""

    policy: Policy
    training: TrainingSummary  # with its costs in money
    on_case_series: Result
    years: xr.Dataset
    saving: SampledSaving  # in the sampled years


def run(
    case: Case,
    *,
    years: int = 20,
    battery_equivalent: bool = True,
    workers: Any = None,
    checkpoint: str | Path | None = None,
) -> Study:
    """Find what the case's flexibility is worth.

    The case is solved without flexibility and with perfect foresight. If it has `uncertainty`, a policy is
    trained and simulated too. Each of the three chooses its own sizes from any ranges.

    Parameters
    ----------
    case : Case
        The neighbourhood.
    years : int, default 20
        Through how many sampled years the policy is simulated.
    battery_equivalent : bool, default True
        Whether to seek the battery that saves as much as the buildings' thermal mass.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.
    checkpoint : str or Path, optional
        A file to which the policy is saved now and then during training.

    Returns
    -------
    Study
        `summary["saving"]` holds the `cost` and `peak_kw` that the policy, or else foresight, saves.
        `results` holds the schedules "reference", "policy" and "foresight", all on the case's own series.
        `policy` is the trained policy, and `data` holds its sampled years.

    Examples
    --------
    >>> study = nb.run(case, years=2, battery_equivalent=False)
    >>> list(study.results)
    ['reference', 'policy', 'foresight']
    """
    case = as_case(case)
    check_years(years)
    if case.uncertainty:
        check_not_cyclic(case)
    seeks_battery = battery_equivalent and battery.has_one_meter_to_serve(case)
    operated = None
    with get_executor(workers) as executor:
        solved = _solve_with_foresight(case, seeks_battery, executor)
        if case.uncertainty:
            operated = _train_and_simulate(case, years, executor, checkpoint)
        equivalent = None
        if solved.battery:
            report_progress("Seeking the battery that equals the thermal mass")
            equivalent = BatteryEquivalent(solved.battery())

    results = {"reference": solved.reference}
    if operated:
        results["policy"] = operated.on_case_series
    results["foresight"] = solved.foresight
    summary = _summarise(solved, operated, equivalent)
    return study_of(
        case,
        kind="run",
        title="What flexibility is worth",
        findings=_describe(solved, operated, equivalent),
        summary=summary,
        tables={
            "Totals": _totals_table(results, summary.policy, period_of(case)),
            **indicator_tables(results),
        },
        presentation=_presentation(summary),
        results=results,
        data=with_training_log(operated.years, operated.policy) if operated else None,
        policy=operated.policy if operated else None,
    )


def _solve_with_foresight(case: Case, seeks_battery: bool, workers: Workers) -> _ForesightRuns:
    report_progress("Solving with perfect foresight, and without flexibility")
    tasks = {"foresight": (solve, case), "reference": (solve_baseline, case.without_flexibility())}
    if seeks_battery:
        tasks["without mass"] = (solve_baseline, battery.without_thermal_mass(case))
    if may_run_colder(case):
        tasks["never colder"] = (solve_baseline, without_colder_rooms(case))
    results = dict(zip(tasks, workers.map(call, list(tasks.values())), strict=True))
    foresight = results["foresight"]
    equivalent = None
    if seeks_battery:
        search = (case, battery.checked_battery(case), "cost", results["without mass"], foresight)
        equivalent = workers.start(battery.smallest_battery, *search)
    never_colder = results.get("never colder", foresight)
    colder_rooms = max(never_colder.record.comparable_cost - foresight.record.comparable_cost, 0.0)
    less_use = worth_of_less_use(case, results["reference"], foresight)
    return _ForesightRuns(results["reference"], foresight, equivalent, colder_rooms, less_use)


def _train_and_simulate(
    case: Case, years: int, workers: Workers, checkpoint: str | Path | None
) -> _PolicyRuns:
    policy = train_on(case, scenarios_of(case), workers, checkpoint=checkpoint)
    report_progress("Simulating the policy")
    sampled = simulate_years(policy, sample_paths(policy, years), workers)
    on_case_series, _ = replay_year(policy, policy.case)
    saving = sampled_saving(policy, sampled, workers)
    return _PolicyRuns(policy, training_in_money(policy, sampled), on_case_series, sampled, saving)


def _summarise(
    solved: _ForesightRuns, operated: _PolicyRuns | None, equivalent: BatteryEquivalent | None
) -> RunSummary:
    policy = None
    if operated:
        policy = PolicySummary(
            training=operated.training,
            on_case_series=operated.on_case_series.record,
            sampled_years=operated.years.sizes["year"],
            sampled_mean=mean_headline(operated.years),
            sampled_saving=operated.saving,
        )
    return RunSummary(
        reference=solved.reference.record,
        foresight=solved.foresight.record,
        policy=policy,
        saving=saving_of(
            solved.reference.record,
            operated.on_case_series.record if operated else solved.foresight.record,
            solved.colder_rooms,
            solved.less_use,
        ),
        battery=equivalent,
    )


def _totals_table(results: dict[str, Result], policy: PolicySummary | None, period: Period) -> pd.DataFrame:
    table = headline_table(results)
    if policy:
        table.loc[f"policy, mean of {period.sampled(policy.sampled_years)}"] = to_plain(policy.sampled_mean)
    return table


def _presentation(summary: RunSummary) -> Presentation:
    return replace(
        schedules_side_by_side("policy" if summary.policy else "foresight"),
        totals_charts=True,
        saving_range=summary.policy.sampled_saving.range if summary.policy else None,
        policy_cards=training_cards(summary.policy.training) if summary.policy else None,
    )


def _describe(
    solved: _ForesightRuns, operated: _PolicyRuns | None, equivalent: BatteryEquivalent | None
) -> Findings:
    reference = solved.reference.record
    foresight = solved.foresight.record
    with_foresight = describe_saving(reference, foresight, "With perfect foresight, flexibility")
    sources = describe_sources(reference, foresight, solved.colder_rooms, solved.less_use)
    in_any_case = cautions_about(solved.reference).about("Without flexibility")
    in_any_case += Findings(basis=[WITHOUT_FLEXIBILITY])
    if not foresight.sizes:
        in_any_case += Findings(
            watch=["The saving leaves out what the equipment and its control cost to buy."]
        )
    if equivalent:
        in_any_case += Findings(answer=[battery.describe_equivalent(equivalent.battery_equivalent_kwh)])
    if operated is None:
        return (
            with_foresight
            + sources
            + remarks(solved.foresight)
            + in_any_case
            + Findings(basis=[BY_FORESIGHT])
        )
    foresight_remarks = cautions_about(solved.foresight) + describe_sizes(foresight)
    return (
        _describe_policy_runs(reference, operated)
        + sources.about("With perfect foresight")
        + in_any_case
        + with_foresight.as_details()
        + foresight_remarks.about("With perfect foresight").as_details()
        + describe_training(operated.policy, operated.training)
    )


def _describe_policy_runs(reference: ScheduleSummary, operated: _PolicyRuns) -> Findings:
    policy = operated.policy
    case = policy.case
    period = period_of(case)
    saving = describe_saving(reference, operated.on_case_series.record, "Flexibility")
    sampled = Findings(
        answer=describe_ranges(operated.saving, operated.years, case),
        watch=describe_hindsight(case),
        basis=[
            f"{WHAT_A_POLICY_IS} {describe_knowledge(case, 'It')}",
            f"The answer is for the case's own data, and the ranges for sampled {period.noun}s. "
            f"{describe_scenarios(policy)}",
        ],
        details=[
            describe_sampled_saving(operated.saving, case),
            *describe_sampled_knowledge(case, operated.years),
        ],
    )
    return (
        saving + sampled + remarks(operated.on_case_series) + describe_policy_misses(policy, operated.years)
    )
