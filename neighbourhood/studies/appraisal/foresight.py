"""All that an appraisal finds with perfect foresight, on the case's own series."""

from dataclasses import dataclass

from neighbourhood.case.schema import Case
from neighbourhood.model.optimise import SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import FORESIGHT
from neighbourhood.results.result import Result
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run
from neighbourhood.runs.runner import Runner
from neighbourhood.studies.appraisal import co2_curve
from neighbourhood.studies.appraisal.baseline import without_new_flexibility
from neighbourhood.studies.appraisal.break_even import BreakEven, break_even, rejected, relaxed_job
from neighbourhood.studies.appraisal.co2_account import CreditAboveLimit, fixed_kg, prosumer_limit_kw
from neighbourhood.studies.appraisal.co2_curve import Co2Point
from neighbourhood.studies.appraisal.year import Year, horizon_years, year_of


@dataclass(frozen=True, kw_only=True)
class Foresight:
    """The design, the baseline, and the designs beside them."""

    schedules: dict[str, Result]  # "baseline" and "design"
    run: Run  # of the design
    design: Year
    baseline: Year
    rigid: (
        Year | None
    )  # the best design without new flexibility, if one keeps the limits that the design keeps
    break_even: dict[str, BreakEven]
    co2_curve: tuple[Co2Point, ...]
    lowest_co2_kg: float | None


def with_foresight(runner: Runner, case: Case, baseline_case: Case, baseline: Run) -> Foresight:
    """Solve in three rounds, since each needs the answers of the one before it."""
    jobs = {"design": Job(case, FORESIGHT, measure=CreditAboveLimit(prosumer_limit_kw(case)), keeps=True)}
    if (rigid_case := without_new_flexibility(case)) is not case:
        jobs["rigid"] = Job(rigid_case, FORESIGHT.missing(SUPPLY_LIMITS))
    if counts_co2(case):
        jobs["cleanest"] = co2_curve.cleanest_job(case)
        if case.targets.co2_kg:
            jobs["cheapest"] = co2_curve.cheapest_job(case, {}, None)
    runs = runner.run(jobs, "Choosing the sizes")
    design = year_of(case, runs["design"].required())
    rigid: Year | None = design
    if "rigid" in runs:
        has_limits_kept = runs["rigid"].status != "impossible" and not runs["rigid"].required().breaches
        rigid = year_of(case, runs["rigid"]) if has_limits_kept else None

    cheapest = co2_curve.point_of(case, runs.get("cheapest", runs["design"])) if counts_co2(case) else None
    lowest_kg = None
    if "cleanest" in runs and runs["cleanest"].is_done:
        lowest_kg = runs["cleanest"].achieved.value / horizon_years(case) + sum(fixed_kg(case).values())
    cleaner = _cleaner_jobs(case, design, cheapest, lowest_kg)
    choices = {path: design.is_built(path) for path in design.ranges}
    unbuilt = rejected(case, design)
    runs |= runner.run(
        cleaner | ({"relaxed": relaxed_job(case, choices)} if unbuilt else {}), "Setting cost against CO₂"
    )
    points = [
        point for point in (cheapest, *(co2_curve.point_of(case, runs[name]) for name in cleaner)) if point
    ]

    searches = {path: break_even(case, choices, runs["relaxed"].achieved.value, path) for path in unbuilt}
    return Foresight(
        schedules={"baseline": baseline.result, "design": runs["design"].result},
        run=runs["design"],
        design=design,
        baseline=year_of(baseline_case, baseline),
        rigid=rigid,
        break_even=runner.search(searches, "Seeking the prices at which the rest would pay"),
        co2_curve=co2_curve.without_repeats(points, co2_curve.noise_kg(design.co2)),
        lowest_co2_kg=lowest_kg,
    )


def _cleaner_jobs(
    case: Case, design: Year, cheapest: Co2Point | None, lowest_kg: float | None
) -> dict[str, Job]:
    """The cleaner designs keep the fixed investments of the cheapest, so that only the others are searched."""
    if cheapest is None or lowest_kg is None:
        return {}
    kept = {path: True for path, size in design.ranges.items() if size.added(cheapest.sizes[path])}
    return {
        f"within {limit_kg} kg": co2_curve.cheapest_job(
            case, kept, co2_curve.soft_target(case, design, limit_kg)
        )
        for limit_kg in co2_curve.limits_between(cheapest.co2_kg, lowest_kg, co2_curve.noise_kg(design.co2))
    }


def counts_co2(case: Case) -> bool:
    """Whether any of the case's energy has CO2. Without that, net zero has no meaning."""
    rates = [asset.highest_rates().co2_kg_per_kwh for asset in case.assets().values()]
    return bool(case.grid.co2_kg_per_kwh.any() or any(rates))
