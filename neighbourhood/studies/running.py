"""The main job: the reference, perfect foresight and, under uncertainty, the policy."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE, to_plain
from neighbourhood.model.optimise import SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import FORESIGHT, POLICY, REFERENCE
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.staging import check_not_cyclic
from neighbourhood.policy.summary import TrainingSummary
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
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import (
    WHAT_A_POLICY_IS,
    describe_hindsight,
    describe_knowledge,
    describe_scenarios,
    describe_smoothing,
)
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import Runner, running
from neighbourhood.runs.runs import Runs
from neighbourhood.runs.trajectories import with_training_log
from neighbourhood.runs.years import Sampled
from neighbourhood.studies import battery
from neighbourhood.studies.sampled_saving import (
    SampledSaving,
    describe_ranges,
    describe_sampled_saving,
    sampled_jobs,
    sampled_saving,
)
from neighbourhood.studies.saving import (
    SavingSummary,
    describe_saving,
    describe_sources,
    may_run_colder,
    without_colder_rooms,
    worth_of_less_use,
)
from neighbourhood.studies.training import describe_policy_misses, describe_training, training_cards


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
    saving: SavingSummary  # by the policy, or else by foresight
    battery: BatteryEquivalent | None = field(metadata=INLINE)  # None unless it was sought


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
    sampled = Sampled(years)
    if case.uncertainty:
        check_not_cyclic(case)
    seeks_battery = battery_equivalent and battery.has_one_meter_to_serve(case)

    policy = None
    equivalent = None
    with running(workers) as runner:
        runs = _run_with_foresight(runner, case, seeks_battery)
        if seeks_battery:
            checked = battery.checked_battery(case)
            search = partial(
                battery.smallest_battery, case, checked, "cost", runs["without mass"], runs["foresight"]
            )
            if first_job := next(search(), None):
                runner.begin(first_job)  # a training starts with work that only one process can do
        if case.uncertainty:
            policy = runner.train(case, checkpoint)
            jobs = {
                "policy": Job(policy.case, POLICY, policy=policy, keeps=True),
                **sampled_jobs(policy, sampled),
            }
            runs |= runner.run(jobs, "Simulating the policy").required()
        if seeks_battery:
            found = runner.search({"battery": search()}, "Seeking the battery that equals the thermal mass")
            equivalent = BatteryEquivalent(found["battery"])

    results = {name: runs[name].result for name in ("reference", "policy", "foresight") if name in runs}
    summary = _summarise(case, runs, equivalent)
    return study_of(
        case,
        kind="run",
        title="What flexibility is worth",
        findings=_describe(runs, summary),
        summary=summary,
        tables={
            "Totals": _totals_table(results, summary.policy, period_of(case)),
            **indicator_tables(results),
        },
        presentation=_presentation(summary),
        results=results,
        data=with_training_log(runs["sampled policy"].trajectories, policy) if policy else None,
        policy=policy,
    )


def _run_with_foresight(runner: Runner, case: Case, seeks_battery: bool) -> Runs[str]:
    stripped = FORESIGHT.missing(SUPPLY_LIMITS)
    jobs = {"foresight": Job(case, FORESIGHT, keeps=True), "reference": Job(case, REFERENCE, keeps=True)}
    if seeks_battery:
        jobs["without mass"] = Job(battery.without_thermal_mass(case), stripped)
    if may_run_colder(case):
        jobs["never colder"] = Job(without_colder_rooms(case), stripped)
    return runner.run(jobs, "Solving with perfect foresight, and without flexibility").required()


def _summarise(case: Case, runs: Runs[str], equivalent: BatteryEquivalent | None) -> RunSummary:
    reference = runs["reference"]
    foresight = runs["foresight"]
    policy = None
    if sampled := runs.get("sampled policy"):
        assert sampled.training is not None
        policy = PolicySummary(
            training=sampled.training,
            on_case_series=runs["policy"].result.record,
            sampled_years=len(sampled.years),
            sampled_mean=sampled.means,
            sampled_saving=sampled_saving(runs),
        )
    saving = saving_of(reference, runs.get("policy", foresight))
    return RunSummary(
        reference=reference.result.record,
        foresight=foresight.result.record,
        policy=policy,
        saving=SavingSummary(
            cost=saving.cost,
            peak_kw=saving.peak_kw,
            stored_energy=saving.stored_energy,
            colder_rooms=max(saving_of(runs.get("never colder", foresight), foresight).cost, 0.0),
            less_use=worth_of_less_use(case, reference.result, foresight.result),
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


def _describe(runs: Runs[str], summary: RunSummary) -> Findings:
    reference = runs["reference"]
    foresight = runs["foresight"]
    with_foresight = describe_saving(reference, foresight, "With perfect foresight, flexibility")
    sources = describe_sources(reference, foresight, summary.saving.colder_rooms, summary.saving.less_use)
    in_any_case = cautions_about(reference.result).about("Without flexibility")
    in_any_case += Findings(basis=[WITHOUT_FLEXIBILITY])
    if not foresight.sizes:
        in_any_case += Findings(
            watch=["The saving leaves out what the equipment and its control cost to buy."]
        )
    if summary.battery:
        in_any_case += Findings(answer=[battery.describe_equivalent(summary.battery.battery_equivalent_kwh)])
    if summary.policy is None:
        return (
            with_foresight
            + sources
            + remarks(foresight.result)
            + in_any_case
            + Findings(basis=[BY_FORESIGHT])
        )

    sampled = runs["sampled policy"]
    assert sampled.policy is not None
    foresight_remarks = cautions_about(foresight.result) + describe_sizes(summary.foresight)
    return (
        describe_saving(reference, runs["policy"], "Flexibility")
        + _describe_sampled(sampled.policy, sampled, summary.policy.sampled_saving)
        + remarks(runs["policy"].result)
        + describe_policy_misses(sampled.policy, sampled.trajectories)
        + sources.about("With perfect foresight")
        + in_any_case
        + with_foresight.as_details()
        + foresight_remarks.about("With perfect foresight").as_details()
        + describe_training(sampled.policy, summary.policy.training)
    )


def _describe_sampled(policy: Policy, run: Run, saving: SampledSaving) -> Findings:
    case = policy.case
    return Findings(
        answer=describe_ranges(saving, run.trajectories, case),
        watch=describe_hindsight(case),
        basis=[
            f"{WHAT_A_POLICY_IS} {describe_knowledge(case, 'It')}",
            f"The answer is for the case's own data, and the ranges for sampled {period_of(case).noun}s. "
            f"{describe_scenarios(policy.scenarios)}",
        ],
        details=[describe_sampled_saving(saving, case), *describe_smoothing(case, run)],
    )
