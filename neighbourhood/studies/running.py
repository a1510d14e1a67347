"""The main job: the reference, a real operator, and perfect foresight as its ceiling."""

from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from neighbourhood.case.build import with_sizes
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE, to_plain
from neighbourhood.model.optimise import SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import FORESIGHT, MPC, OPERATOR, POLICY, REFERENCE, Strategy
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.staging import check_not_cyclic
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.results.findings import BY_FORESIGHT, WITHOUT_FLEXIBILITY, Findings
from neighbourhood.results.labels import rounded
from neighbourhood.results.overview import (
    cautions_about,
    describe_sizes,
    headline_table,
    indicator_tables,
    remarks,
)
from neighbourhood.results.period import Period, period_of
from neighbourhood.results.presentation import (
    PolicyCards,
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
    describe_strategy,
)
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import Runner, running
from neighbourhood.runs.runs import Runs
from neighbourhood.runs.trajectories import with_training_log
from neighbourhood.runs.years import Sampled, affordable, needs_replanning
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
    operator_cost: float  # expected, with what the case's `operation` makes known
    operator_ci95: float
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
    operator: ScheduleSummary  # the policy, or else predictive control, or foresight if nothing is unknown
    saving: SavingSummary  # by the operator
    foresight_saving: float  # its ceiling
    battery: BatteryEquivalent | None = field(metadata=INLINE)  # None unless it was sought


def run(
    case: Case,
    *,
    years: int | None = None,
    battery_equivalent: bool = True,
    workers: Any = None,
    checkpoint: str | Path | None = None,
) -> Study:
    """Find what the case's flexibility is worth.

    The case is run without flexibility, by a real operator, and with perfect foresight. If it has `uncertainty`, the
    operator is a policy, which is trained and simulated too, and otherwise model predictive control. Each chooses
    its own sizes from any ranges, but for the latter, which takes those of foresight.

    Parameters
    ----------
    case : Case
        The neighbourhood.
    years : int, optional
        Through how many sampled years the policy is run. By default 20, or fewer if they are long: 3 years of hours.
    battery_equivalent : bool, default True
        Whether to seek the battery that saves as much as the buildings' thermal mass.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    checkpoint : str or Path, optional
        A file to which the policy is saved now and then during training.

    Returns
    -------
    Study
        `summary["saving"]` holds the `cost` and `peak_kw` that the operator saves.
        `results` holds the schedules "reference", "policy" or "mpc", and "foresight", all on the case's own series.
        `policy` is the trained policy, and `data` holds its sampled years.

    Examples
    --------
    >>> study = nb.run(case, years=2, battery_equivalent=False)
    >>> list(study.results)
    ['reference', 'policy', 'foresight']
    """
    case = as_case(case)
    sampled = Sampled(affordable(case, 20) if years is None else years)
    operator = _operator_of(case).name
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
                battery.smallest_battery,
                case,
                checked,
                "cost",
                runs["without mass"],
                runs.get("never colder", runs["foresight"]),
            )
            if first_job := next(search(), None):
                runner.begin(first_job)  # a training starts with work that only one process can do
        if operator == POLICY.name:
            policy = runner.train(case, checkpoint)
            jobs = {
                "policy": Job(policy.case, POLICY, policy=policy, keeps=True),
                **sampled_jobs(policy, sampled),
            }
            if needs_replanning(case):
                jobs["as in training"] = Job(
                    policy.case, POLICY, replace(sampled, as_in_training=True), policy=policy
                )
            runs |= runner.run(jobs, "Simulating the policy").required()
        elif operator == MPC.name:
            job = Job(with_sizes(case, runs["foresight"].sizes), MPC, keeps=True)
            runs[operator] = runner.run_one(job, "Operating step by step").required()
        if seeks_battery:
            found = runner.search({"battery": search()}, "Seeking the battery that equals the thermal mass")
            equivalent = BatteryEquivalent(found["battery"])

    results = {name: runs[name].result for name in ("reference", operator, "foresight")}
    summary = _summarise(case, runs, operator, equivalent)
    return study_of(
        case,
        kind="run",
        title="What flexibility is worth",
        findings=_describe(case, runs, summary),
        summary=summary,
        tables={
            "Totals": _totals_table(results, summary.policy, period_of(case)),
            **indicator_tables(results),
        },
        presentation=_presentation(summary, operator),
        results=results,
        data=with_training_log(runs["sampled policy"].trajectories, policy) if policy else None,
        policy=policy,
    )


def _operator_of(case: Case) -> Strategy:
    """Only foresight can choose the start of a cyclic horizon."""
    return FORESIGHT if case.time.cyclic else OPERATOR.for_case(case)


def _run_with_foresight(runner: Runner, case: Case, seeks_battery: bool) -> Runs[str]:
    stripped = FORESIGHT.missing(SUPPLY_LIMITS)
    jobs = {"foresight": Job(case, FORESIGHT, keeps=True), "reference": Job(case, REFERENCE, keeps=True)}
    if seeks_battery:
        jobs["without mass"] = Job(battery.without_thermal_mass(case), stripped)
    if seeks_battery and battery.has_other_flexibility(case):
        by_itself = battery.with_only_thermal_mass(without_colder_rooms(case))
        jobs["mass alone"] = Job(by_itself, stripped)
        jobs["nothing"] = Job(battery.without_thermal_mass(by_itself), stripped)
    if may_run_colder(case):
        jobs["never colder"] = Job(without_colder_rooms(case), stripped)
    return runner.run(jobs, "Solving with perfect foresight, and without flexibility").required()


def _summarise(
    case: Case, runs: Runs[str], operator: str, equivalent: BatteryEquivalent | None
) -> RunSummary:
    reference = runs["reference"]
    foresight = runs["foresight"]
    policy = None
    if sampled := runs.get("sampled policy"):
        training = runs.get("as in training", sampled).training
        assert training is not None
        policy = PolicySummary(
            training=training,
            operator_cost=sampled.totals.cost,
            operator_ci95=sampled.ci95,
            on_case_series=runs["policy"].result.record,
            sampled_years=len(sampled.years),
            sampled_mean=sampled.means,
            sampled_saving=sampled_saving(runs),
        )
    saving = saving_of(reference, runs[operator])
    return RunSummary(
        reference=reference.result.record,
        foresight=foresight.result.record,
        policy=policy,
        operator=runs[operator].result.record,
        foresight_saving=saving_of(reference, foresight).cost,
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


def _presentation(summary: RunSummary, operator: str) -> Presentation:
    return replace(
        schedules_side_by_side(operator),
        totals_charts=True,
        saving_range=summary.policy.sampled_saving.range if summary.policy else None,
        policy_cards=_policy_cards(summary.policy) if summary.policy else None,
    )


def _policy_cards(policy: PolicySummary) -> PolicyCards:
    cards = training_cards(policy.training)
    if policy.operator_cost == policy.training.expected_cost:
        return cards
    return PolicyCards(expected_cost=policy.operator_cost, ci95=policy.operator_ci95)


def _describe(case: Case, runs: Runs[str], summary: RunSummary) -> Findings:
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
        in_any_case += battery.describe_in_run(runs, summary.battery.battery_equivalent_kwh)
    operator = _operator_of(case)
    if operator.has_foresight:
        return (
            with_foresight
            + sources
            + remarks(foresight.result)
            + in_any_case
            + Findings(basis=[BY_FORESIGHT])
        )

    operated = runs[operator.name]
    ceiling = rounded(summary.foresight_saving, summary.reference.cost)
    foresight_remarks = cautions_about(foresight.result) + describe_sizes(summary.foresight)
    how = Findings(basis=describe_strategy(operator, case))
    on_training = Findings()
    if summary.policy:
        sampled = runs["sampled policy"]
        assert sampled.policy is not None
        how = _describe_sampled(sampled.policy, sampled, summary.policy.sampled_saving)
        how += describe_policy_misses(sampled.policy, sampled.trajectories)
        on_training = describe_training(sampled.policy, summary.policy.training)
    return (
        describe_saving(reference, operated, "Flexibility")
        + Findings(answer=[f"Perfect foresight would save {ceiling} {case.currency}."])
        + how
        + remarks(operated.result)
        + sources.about("With perfect foresight")
        + in_any_case
        + with_foresight.as_details()
        + foresight_remarks.about("With perfect foresight").as_details()
        + on_training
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
        details=[describe_sampled_saving(saving, case)],
    )
