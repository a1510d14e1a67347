"""What to build, and does it pay?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from neighbourhood.case.build import edited, with_sizes
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import rows_of_table
from neighbourhood.core.timeline import HOUR
from neighbourhood.errors import InputError
from neighbourhood.model.breaches import Breach, SampledBreach
from neighbourhood.model.optimise import SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import FORESIGHT, OPERATOR, POLICY, Strategy, strategy_named
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import (
    capitalised,
    rounded,
)
from neighbourhood.results.misses import describe_misses, describe_sampled_misses
from neighbourhood.results.overview import (
    cautions_about,
    describe_pv_and_export,
    describe_warnings,
)
from neighbourhood.results.presentation import OWN_SERIES, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import manner_of
from neighbourhood.runs.run import Run
from neighbourhood.runs.runner import Runner, running
from neighbourhood.runs.years import years_for
from neighbourhood.studies.appraisal import display
from neighbourhood.studies.appraisal.baseline import baseline_of, checked_baseline
from neighbourhood.studies.appraisal.cash_flow import CashFlow
from neighbourhood.studies.appraisal.co2_account import (
    CreditAboveLimit,
    mean_grid_scale,
    prosumer_limit_kw,
    scope_of,
)
from neighbourhood.studies.appraisal.co2_curve import noise_kg
from neighbourhood.studies.appraisal.foresight import Foresight, counts_co2, with_foresight
from neighbourhood.studies.appraisal.sensitivity import sensitivities
from neighbourhood.studies.appraisal.summary import (
    AppraisalSummary,
    Co2Summary,
    Figures,
    Split,
    UnderUncertainty,
    equipment_of,
)
from neighbourhood.studies.appraisal.terms import on_the_cash_flows_terms
from neighbourhood.studies.appraisal.words import Words
from neighbourhood.studies.appraisal.year import Year, horizon_years, saving_ci95, year_of
from neighbourhood.studies.real_operator import describe_operation, with_known_start
from neighbourhood.studies.whole_years import lacking_whole_years

_NOTABLE_SHARE = 1e-4  # of the running cost


@dataclass(frozen=True, kw_only=True)
class _Comparison:
    """The design and the baseline on which the answer rests, by foresight or by the policy."""

    design: Year
    baseline: Year
    design_cautions: Findings
    baseline_cautions: Findings
    remarks: Findings  # on PV and export
    uncertainty: UnderUncertainty | None = None
    run: Run  # of the design
    baseline_run: Run | None = None  # unless it is foresight's


def appraise(
    case: Case, *, operation: str | None = None, workers: Any = None, folder: str | Path | None = None
) -> Study:
    """Choose the capacities that are given as ranges, and set that design against the baseline.

    The baseline is the case with the overrides under `economics.baseline`, and every other range at `existing`.
    It operates the stores that it has, but no load is flexible.

    Parameters
    ----------
    case : Case
        The neighbourhood, with `economics` and a horizon of whole years.
    operation : str, optional
        The strategy by which the design is operated. By default it is the operator: the policy if the case has
        `uncertainty`, and else model predictive control. The policy chooses its own sizes, and any other takes
        those of foresight.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `summary` holds `sizes`, `investment`, `yearly_saving`, `npv`, `payback_years` and `irr`, with money in
        the case's currency. The last two are None where they do not exist.

    Raises
    ------
    InputError
        If the horizon is no whole number of years, or the baseline cannot supply its heat.

    Examples
    --------
    >>> panels = {"max": 1000, "investment": 7000, "lifetime_years": 25}
    >>> village = {
    ...     "time": {"start": "2025-01-01", "end": "2026-01-01", "step": "1d"},
    ...     "economics": {"years": 25, "interest": 0.04},
    ...     "grid": {"price": 0.9, "export_price": 0},
    ...     "buildings": {"homes": {"electricity_kw": 10}},
    ...     "pv": {"roof": {"capacity_kw": panels, "profile": 0.1}},
    ... }
    >>> round(nb.appraise(village).summary["npv"])
    531645
    """
    case = as_case(case)
    strategy = strategy_named(operation or OPERATOR.name).for_case(case)
    if problems := list(_problems(case)):
        raise InputError(problems, case.origin.source)
    case = edited(case, on_the_cash_flows_terms)
    baseline_case = baseline_of(case)

    with running(workers, folder, "appraise") as runner:
        job = Job(baseline_case, FORESIGHT.missing(SUPPLY_LIMITS), keeps=True)
        baseline = checked_baseline(baseline_case, runner.run_one(job, "Solving the baseline"))
        if strategy == POLICY:  # choosing sizes under uncertainty takes longest and uses one core
            for variant in (case, baseline_case):
                runner.begin(_job(variant, strategy, {}))
        known = with_foresight(runner, case, baseline_case, baseline)
        if strategy == FORESIGHT:
            compared = _by_foresight(case, known)
        else:
            compared = _by_strategy(runner, case, baseline_case, known, strategy)
        compared = _unless_nothing_is_better(runner, case, strategy, compared)

    summary = _summarise(case, known, compared)
    how = "Sized and operated by the policy" if strategy == POLICY else capitalised(manner_of(strategy))
    tables = display.tables_of(summary, compared.design, compared.baseline)
    tables |= display.curve_table(summary, known.design, known.baseline)
    return study_of(
        case,
        kind="appraise",
        title="What to build, and whether it pays",
        findings=Words(summary).findings()
        + compared.remarks
        + _cautions(case, compared)
        + Findings(basis=describe_operation(case, strategy)),
        summary=summary,
        tables=tables,
        presentation=Presentation(
            schedule_basis=f"{OWN_SERIES}, with foresight",
            table_basis=OWN_SERIES if strategy == FORESIGHT else "",
            main_schedule="design",
            cards={f"{how}, against the baseline": display.cards_of(summary)},
            column_notes={
                "yearly_cost": "With foresight of the case's own data. The cost includes annuities.",
            },
        ),
        charts=display.charts_of(tables),
        results=known.schedules,
    )


def _problems(case: Case) -> Iterator[str]:
    if case.economics is None:
        yield "economics: is missing. Add it, such as `economics: {years: 30, interest: 0.04}`."
    if problem := lacking_whole_years(case, "an appraisal"):
        yield problem


def _cash_flow(case: Case, design: Year, baseline: Year) -> CashFlow:
    assert case.economics is not None
    return CashFlow.of(design, baseline, case.economics.years, case.economics.interest)


def _by_foresight(case: Case, known: Foresight) -> _Comparison:
    design = known.schedules["design"].record
    return _Comparison(
        run=known.run,
        design=known.design,
        baseline=known.baseline,
        design_cautions=cautions_about(known.schedules["design"]),
        baseline_cautions=cautions_about(known.schedules["baseline"]),
        remarks=describe_pv_and_export(design, horizon_years(case)),
    )


def _job(case: Case, strategy: Strategy, sizes: dict[str, float]) -> Job:
    variant = with_known_start(with_sizes(case, sizes), strategy)
    return Job(
        variant,
        strategy if strategy == POLICY else strategy.missing(SUPPLY_LIMITS),
        years_for(case, strategy),
        measure=CreditAboveLimit(prosumer_limit_kw(case)),
    )


def _of_design(case: Case, run: Run) -> dict[str, Any]:
    """The fields of a comparison that follow from the design's run."""
    most_export = max(run.years, key=lambda record: record.indicators.peak_export_kw)
    return {
        "run": run,
        "design": year_of(case, run),
        "design_cautions": _run_cautions(case, run),
        "remarks": describe_pv_and_export(most_export, horizon_years(case)),
    }


def _by_strategy(
    runner: Runner, case: Case, baseline_case: Case, known: Foresight, strategy: Strategy
) -> _Comparison:
    """The design and the baseline through the same years. Only the policy chooses its own sizes."""
    jobs = {
        "design": _job(case, strategy, {} if strategy == POLICY else known.design.sizes),
        "baseline": _job(baseline_case, strategy, {} if strategy == POLICY else known.baseline.sizes),
    }
    runs = runner.run(jobs, "Operating the design without foresight, which takes minutes for an hourly year")
    design, baseline = runs.required().values()
    if case.uncertainty and not any(size.is_open for size in baseline_case.sizes().values()):
        checked_baseline(baseline_case, baseline, " in some scenarios")
    return _Comparison(
        **_of_design(case, design),
        baseline=year_of(baseline_case, baseline),
        baseline_run=baseline,
        baseline_cautions=_run_cautions(baseline_case, baseline),
        uncertainty=UnderUncertainty(
            strategy=strategy.name,
            foresight=Figures.of(_cash_flow(case, known.design, known.baseline), known.design),
            simulated_years=len(design.years),
            saving_ci95=saving_ci95(case, design, baseline),
            gap=design.gap,
        ),
    )


def _unless_nothing_is_better(
    runner: Runner, case: Case, strategy: Strategy, compared: _Comparison
) -> _Comparison:
    """The least that the ranges allow, if that has a higher present value and misses no further limit or target.

    That can be so if the sizes were chosen for another operation, or for costs that are in no cash flow.
    """
    lowest = {path: size.lowest for path, size in case.sizes().items()}
    npv = _cash_flow(case, compared.design, compared.baseline).npv
    chose_its_own = strategy in (FORESIGHT, POLICY)
    if all(compared.design.sizes[path] <= size for path, size in lowest.items()) or (
        npv >= 0 and chose_its_own
    ):
        return compared
    run = runner.run_one(_job(case, strategy, lowest), "Operating without new equipment")
    if run.status == "impossible" or _misses_more(run.required(), compared.run):
        return compared
    least = replace(compared, **_of_design(case, run))
    if _cash_flow(case, least.design, least.baseline).npv <= npv:
        return compared
    amount = f"{rounded(npv)} {case.currency}"
    told = Findings(
        answer=[f"The design that the optimiser chose would have a present value of only {amount}."]
    )
    uncertainty = least.uncertainty
    if uncertainty and least.baseline_run:
        uncertainty = replace(uncertainty, saving_ci95=saving_ci95(case, run, least.baseline_run))
    return replace(least, remarks=told + least.remarks, uncertainty=uncertainty)


def _misses_more(run: Run, other: Run) -> bool:
    """Whether it notably misses a limit by more than the other does, or pays more for missing a target."""
    largest = {breach.limit: breach.largest for breach in other.breaches}
    further_penalty = run.totals.penalty - other.totals.penalty
    return further_penalty > _NOTABLE_SHARE * abs(other.totals.cost) or any(
        breach.largest > (1 + _NOTABLE_SHARE) * largest.get(breach.limit, 0)
        for breach in run.notable_breaches
    )


def _run_cautions(case: Case, run: Run) -> Findings:
    """Sentences on the limits that are missed in some years, and the first warnings of the assets' checks."""
    sampled = [breach for breach in run.breaches if isinstance(breach, SampledBreach)]
    single = [breach for breach in run.breaches if isinstance(breach, Breach)]
    warnings = next((year.warnings for year in run.years if year.warnings), ())
    findings = (
        describe_sampled_misses(sampled, inputs_of(case))
        if run.weights
        else describe_misses(single, inputs_of(case))
    )
    return findings + describe_warnings(warnings)


def _summarise(case: Case, known: Foresight, compared: _Comparison) -> AppraisalSummary:
    design = compared.design
    baseline = compared.baseline
    flow = _cash_flow(case, design, baseline)
    split = None
    if known.rigid is not None:
        equipment = _cash_flow(case, known.rigid, known.baseline).npv
        split = Split(
            equipment=equipment, flexibility=_cash_flow(case, known.design, known.baseline).npv - equipment
        )
    room_kg = noise_kg(design.co2) - design.co2.total_kg
    net_zero = room_kg >= 0 if counts_co2(case) else None
    return AppraisalSummary(
        currency=case.currency,
        years=flow.years,
        interest=flow.interest,
        figures=Figures.of(flow, design),
        equipment=equipment_of(design),
        baseline_equipment=equipment_of(baseline),
        peak_kw=design.peak_kw,
        peak_export_kw=design.peak_export_kw,
        split=split,
        break_even=known.break_even,
        sensitivity=sensitivities(flow, design, baseline),
        co2=Co2Summary(
            design=design.co2,
            baseline=baseline.co2,
            net_zero=net_zero,
            scope=scope_of(case),
            grid_scale=mean_grid_scale(case),
            prosumer_limit_kw=prosumer_limit_kw(case),
            credit_above_limit_kg=design.credit_above_limit_kg,
            needs_export_above_limit=bool(net_zero) and design.credit_above_limit_kg > room_kg,
            curve=known.co2_curve,
            lowest_kg=known.lowest_co2_kg,
        ),
        uncertainty=compared.uncertainty,
        cash_flow=rows_of_table(flow.by_year()),
        warnings=tuple(_cautions(case, compared).sentences()),
    )


def _cautions(case: Case, compared: _Comparison) -> Findings:
    unlike_terms = Findings(watch=list(_unlike_terms(case, compared.design, compared.baseline)))
    return compared.design_cautions + compared.baseline_cautions.about("In the baseline") + unlike_terms


def _unlike_terms(case: Case, design: Year, baseline: Year) -> Iterator[str]:
    """Sentences on what the saving rests on, or leaves out."""
    if case.timeline.step > HOUR and (case.pv or case.batteries):
        yield "Steps longer than an hour hide the day's swings, so they flatter solar power and misjudge batteries."
    if max(design.unpaid, baseline.unpaid) > _NOTABLE_SHARE * abs(baseline.running_cost):
        yield (
            f"The saving leaves out penalties, discomfort and overload, which are {rounded(design.unpaid)} "
            f"{case.currency} a year in the design and {rounded(baseline.unpaid)} in the baseline."
        )
