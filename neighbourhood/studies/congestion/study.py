"""The grid company's question: will the grid overload, can flexibility prevent that, and at what price?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from neighbourhood.case.build import edited
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError, argument
from neighbourhood.model.binding import binding_limits
from neighbourhood.model.operation import Operation
from neighbourhood.policy.operation.strategies import FORESIGHT, REFERENCE, strategy_named
from neighbourhood.results.bill import Bill
from neighbourhood.results.presentation import ON_OWN_SERIES
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import Runner, running
from neighbourhood.runs.years import Sampled
from neighbourhood.studies.congestion.cold_spell import with_cold_spell
from neighbourhood.studies.congestion.deferral import deferral_of
from neighbourhood.studies.congestion.display import cards_of, tables_and_charts, with_feeder_flows
from neighbourhood.studies.congestion.growth import Growing, present_size, rooms_to_grow
from neighbourhood.studies.congestion.risk import Trials, is_rare, placements_of, risks
from neighbourhood.studies.congestion.summary import CongestionSummary, Growth
from neighbourhood.studies.congestion.tender import need_by_month_and_hour, tender_of
from neighbourhood.studies.congestion.ways import (
    Ways,
    WaySummary,
    measure_way,
    suffices,
    summaries_of,
    way_job,
    ways_of,
    with_firm_limits,
)
from neighbourhood.studies.congestion.words import describe
from neighbourhood.studies.real_operator import operable
from neighbourhood.studies.whole_years import lacking_whole_years


def congestion(
    case: Case,
    *,
    years: int = 20,
    cold_spell: float | None = None,
    draws: int = 0,
    grow: str | Sequence[str] | None = None,
    yearly_growth: float | Sequence[float] | None = None,
    reinforcement_cost: float | None = None,
    control_cost: float = 0,
    workers: Any = None,
    operation: str = "operator",
    folder: str | Path | None = None,
) -> Study:
    """Operate without flexibility, on each meter's own bill, and coordinated within the shared limits.

    Parameters
    ----------
    case : Case
        With a limit under `grid`, or a `network`.
    years : int, default 20
        How many horizons are sampled if the case has `uncertainty`. With 0, none is.
    cold_spell : float, optional
        The mean temperature, in °C, of the design winter's coldest three days. The tender and the growth rest on it.
    draws : int, default 0
        How many placements are tried, in the design winter, of what only a `share` of the customers get.
    grow : str or sequence of str, optional
        The dotted path of a count, a capacity or a share. The largest that fits is found for each way. Several
        grow in step, and the answer is in terms of the first.
    yearly_growth : float or sequence of float, optional
        By how much each of those grows in a year, in its own unit.
    reinforcement_cost : float, optional
        What a stronger grid would cost, in the case's currency. With `yearly_growth`, the deferral is valued.
    control_cost : float, default 0
        What it costs to control one customer for a year of the deferral.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "operator"
        The strategy by which the flexibility is operated, both on own bills and coordinated: any that `compare`
        takes but those two ways' own. With another than foresight, `summary["foresight"]` is the best coordination.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `summary["operation"]` holds each way's cost, peak and hours of overload. `summary["tender"]` is what the
        grid company must ask for, with money in the case's currency. `results` holds the three schedules.

    Examples
    --------
    >>> study = nb.congestion(nb.load_case(case, {"grid.import_limit_kw": 1000}), years=0)
    >>> list(study.summary["operation"])
    ['reference', 'own-bills', 'coordinated']
    """
    case = as_case(case)
    _check(case, years)
    growing = _growing(case, grow, yearly_growth, reinforcement_cost, control_cost)
    strategy = strategy_named(operation).for_case(case)
    if strategy is REFERENCE or strategy.is_blind:
        raise InputError(
            f"{operation!r} is one of the three ways already. Name a strategy that can coordinate."
        )
    firm = edited(case, with_firm_limits)
    ways = ways_of(strategy)
    best = "coordinated" if strategy == FORESIGHT else "foresight"

    with running(workers, folder, "congestion") as runner:
        usual = operable(runner, firm, strategy)
        trials = Trials(
            usual=usual,
            design=usual if cold_spell is None else with_cold_spell(usual, cold_spell),
            years=Sampled(years) if case.uncertainty and years else None,
            placements=placements_of(case, draws),
        )
        jobs = {name: way_job(usual, way, keeps=True) for name, way in ways.items()}
        jobs[best] = Job(firm, ways_of(FORESIGHT)["coordinated"], measure=_measure_with_prices, keeps=True)
        slowest_first = dict(reversed(jobs.items()))
        runs = runner.run(slowest_first, "Operating in three ways").required()
        designed = runs
        if trials.design is not usual:
            designed = runner.run(
                {name: way_job(trials.design, way) for name, way in ways.items()}, "The cold spell"
            )
        operated = {name: summaries_of(runs[name])[0] for name in ways}
        in_design = {name: summaries_of(designed[name])[0] for name in ways}
        risk = risks(runner, ways, trials.in_years, "Operating through the sampled horizons")
        placements = risks(runner, ways, trials.over_placements, "Trying other placements")
        growth = (
            None
            if growing is None
            else _growth(runner, trials, ways, growing, in_design, reinforcement_cost, control_cost)
        )

    results = {name: with_feeder_flows(usual, runs[name].result) for name in ways}
    deferral = growth.deferral if growth else None
    summary = CongestionSummary(
        currency=case.currency,
        strategy=strategy.name,
        enough=suffices(operated)
        and suffices(in_design)
        and all(is_rare(found["coordinated"].overloaded_share) for found in (risk, placements) if found),
        operation=operated,
        foresight=None if best == "coordinated" else summaries_of(runs[best])[0],
        compensation=saving_of(runs["coordinated"], runs["own-bills"]).cost,
        compensation_margin=max(
            runs[way].gap * abs(operated[way].cost) for way in ("own-bills", "coordinated")
        ),
        compensation_by_meter=_rise_by_meter(usual, results["own-bills"], results["coordinated"]),
        tender=tender_of(
            case.timeline,
            designed["own-bills"],
            designed["coordinated"],
            deferral.worth - deferral.control_cost if deferral else None,
        ),
        binding=runs[best].measures[0]["binding"],
        risk=risk,
        placements=placements,
        cold_spell=None if cold_spell is None else in_design,
        growth=growth,
    )
    need = need_by_month_and_hour(case.timeline, designed["own-bills"])
    tables, charts = tables_and_charts(usual, summary, results, need)
    return study_of(
        case,
        kind="congestion",
        title="Is flexibility enough for the grid?",
        findings=describe(case, summary, results, cold_spell),
        summary=summary,
        tables=tables,
        presentation=replace(
            ON_OWN_SERIES,
            main_schedule="coordinated",
            schedules_share_inputs=True,
            cards=cards_of(case, summary),
        ),
        charts=charts,
        results=results,
    )


def _measure_with_prices(operation: Operation, result: Result) -> dict[str, Any]:
    binding = () if result.record.breaches else binding_limits(operation)
    return measure_way(operation, result) | {"binding": binding}


def _rise_by_meter(case: Case, before: Result, after: Result) -> dict[str, float]:
    if not case.meters:
        return {}
    old, new = (Bill(case, result.schedule, result.sizes).costs_by_meter() for result in (before, after))
    return {name: new[name] - old[name] for name in new}


def _growth(
    runner: Runner,
    trials: Trials,
    ways: Ways,
    growing: Growing,
    at_present: dict[str, WaySummary],
    reinforcement_cost: float | None,
    control_cost: float,
) -> Growth:
    missed_now = {name: way.missed for name, way in at_present.items()}
    rooms, with_foresight = rooms_to_grow(runner, trials, ways, growing, missed_now)
    deferral = None
    if reinforcement_cost is not None:
        deferral = deferral_of(runner, trials.design, ways, growing, rooms, reinforcement_cost, control_cost)

    def possible(size: float | None) -> float | None:
        return min(size, 1.0) if size and growing.path.endswith(".share") else size

    return Growth(
        path=growing.path,
        present=growing.start,
        largest={name: possible(room.size) for name, room in rooms.items()},
        foresight=possible(with_foresight.size),
        obstacles={name: room.obstacle for name, room in rooms.items() if room.obstacle},
        yearly=growing.yearly,
        deferral=deferral,
    )


def _check(case: Case, years: int) -> None:
    if not case.has_shared_limits:
        raise InputError(
            "It has no shared limit. Give grid.import_limit_kw, grid.limit_kva or a network.",
            case.origin.source,
        )
    if years < 0:
        raise InputError(f"years is {years}, but must be 0 or more.")


def _growing(
    case: Case,
    grow: str | Sequence[str] | None,
    yearly_growth: float | Sequence[float] | None,
    reinforcement_cost: float | None,
    control_cost: float,
) -> Growing | None:
    """What grows, if anything does. Raises InputError if the options do not go together."""
    paths = [grow] if isinstance(grow, str) else list(grow or ())
    rates = [] if yearly_growth is None else np.ravel(yearly_growth).tolist()
    present = {path: present_size(case, path) for path in paths}
    if len(present) > 1 and len(rates) != len(paths):
        name = argument("yearly_growth", "--yearly-growth")
        raise InputError(f"{len(paths)} values grow, so give {name} for each, in the same order.")
    wants_deferral = reinforcement_cost is not None or control_cost or (rates and len(present) < 2)
    amounts = [*rates, *([reinforcement_cost or 0] if wants_deferral else [])]
    if amounts and not (present and len(rates) == len(paths) and all(0 < one < math.inf for one in amounts)):
        raise InputError(
            "A deferral needs all of these: what grows, its yearly growth and the reinforcement's cost, both above 0."
        )
    if not 0 <= control_cost < math.inf:
        raise InputError(f"The cost of control is {control_cost:g}, but must be 0 or more.")
    if wants_deferral and (problem := lacking_whole_years(case, "a deferral")):
        raise InputError(problem, case.origin.source)
    return Growing(present, dict(zip(paths, rates, strict=False))) if present else None
