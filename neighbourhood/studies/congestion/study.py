"""The grid company's question: will the grid overload, can flexibility prevent that, and at what price?"""

import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from neighbourhood.case.build import edited
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.model.binding import binding_limits
from neighbourhood.model.operation import Operation
from neighbourhood.policy.operation.strategies import FORESIGHT, REFERENCE, strategy_named
from neighbourhood.results.labels import (
    percent,
    rounded,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import running
from neighbourhood.studies.congestion.display import tables_and_charts
from neighbourhood.studies.congestion.growth import growth_of, present_size
from neighbourhood.studies.congestion.risk import risks, with_cold_spell
from neighbourhood.studies.congestion.summary import CongestionSummary
from neighbourhood.studies.congestion.ways import (
    has_shared_limits,
    measure_way,
    summaries_of,
    way_job,
    ways_of,
    with_firm_limits,
)
from neighbourhood.studies.congestion.words import describe


def congestion(
    case: Case,
    *,
    years: int = 10,
    cold_spell: float | None = None,
    grow: str | None = None,
    yearly_growth: float | None = None,
    reinforcement_cost: float | None = None,
    workers: Any = None,
    operation: str = "foresight",
    folder: str | Path | None = None,
) -> Study:
    """Operate without flexibility, on each meter's own bill, and coordinated within the shared limits.

    Parameters
    ----------
    case : Case
        With a limit under `grid`, or a `network`.
    years : int, default 10
        How many years are sampled if the case has `uncertainty`. With 0, none is.
    cold_spell : float, optional
        Also try the coldest three days at this mean temperature, in °C.
    grow : str, optional
        The dotted path of a count or a capacity. The largest that fits is found for each way.
    yearly_growth : float, optional
        By how much that value grows each year, in its own unit.
    reinforcement_cost : float, optional
        What a stronger grid would cost, in the case's currency. With `yearly_growth`, the deferral is valued.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.
    operation : str, default "foresight"
        The strategy by which the flexibility is operated, both on own bills and coordinated: any that `compare`
        takes but those two ways' own. With another than foresight, `summary["foresight"]` is the best coordination.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `summary["operation"]` holds each way's cost, peak and hours of overload. `summary["compensation"]` is the
        least that the grid company must pay, in the case's currency. `results` holds the three schedules.

    Examples
    --------
    >>> study = nb.congestion(nb.load_case(case, {"grid.import_limit_kw": 1000}), years=0)
    >>> list(study.summary["operation"])
    ['reference', 'own-bills', 'coordinated']
    """
    case = as_case(case)
    _check(case, years, cold_spell, grow, yearly_growth, reinforcement_cost)
    strategy = strategy_named(operation)
    if strategy is REFERENCE or strategy.is_blind:
        raise InputError(
            f"{operation!r} is one of the three ways already. Name a strategy that can coordinate."
        )
    firm = edited(case, with_firm_limits)
    cold = None if cold_spell is None else with_cold_spell(firm, cold_spell)

    ways = ways_of(strategy)
    jobs = {name: way_job(firm, way, keeps=True) for name, way in ways.items()}
    best = "coordinated" if strategy is FORESIGHT else "foresight"
    jobs[best] = Job(firm, ways_of(FORESIGHT)["coordinated"], measure=_measure_with_prices, keeps=True)
    with running(workers, folder, "congestion") as runner:
        runs = runner.run(
            dict(reversed(jobs.items())), "Operating in three ways"
        ).required()  # the slowest first
        risk = risks(runner, firm, ways, years) if case.uncertainty and years else None
        in_cold = runner.run(
            {name: way_job(cold, way) for name, way in ways.items() if cold}, "The cold spell"
        )
        growth = growth_of(runner, firm, ways, grow, yearly_growth, reinforcement_cost) if grow else None

    results = {name: runs[name].result for name in ways}
    operated = {name: summaries_of(runs[name])[0] for name in ways}
    own_meters = results["own-bills"].record.meters or {}
    summary = CongestionSummary(
        currency=case.currency,
        strategy=strategy.name,
        enough=not operated["coordinated"].overload_hours,
        operation=operated,
        foresight=None if strategy is FORESIGHT else summaries_of(runs[best])[0],
        compensation=saving_of(runs["coordinated"], runs["own-bills"]).cost,
        compensation_by_meter={
            name: meter.cost - own_meters[name].cost
            for name, meter in (results["coordinated"].record.meters or {}).items()
        },
        binding=runs[best].measures[0]["binding"],
        risk=risk,
        cold_spell={name: summaries_of(run)[0] for name, run in in_cold.items()} or None,
        growth=growth,
    )
    tables, charts = tables_and_charts(firm, summary, results)
    return study_of(
        case,
        kind="congestion",
        title="Is flexibility enough for the grid?",
        findings=describe(case, summary, results),
        summary=summary,
        tables=tables,
        presentation=replace(
            ON_OWN_SERIES, main_schedule="coordinated", schedules_share_inputs=True, cards=_cards(summary)
        ),
        charts=charts,
        results=results,
    )


def _measure_with_prices(operation: Operation, result: Result) -> dict[str, Any]:
    binding = () if result.record.breaches else binding_limits(operation)
    return measure_way(operation, result) | {"binding": binding}


def _cards(summary: CongestionSummary) -> dict[str, tuple[Card, ...]]:
    titles = {
        "reference": "without flexibility",
        "own-bills": "on own bills",
        "coordinated": "with coordination",
    }
    cards = []
    for name, way in summary.operation.items():
        lines = [f"the peak is {rounded(way.peak_kw)} kW"]
        if way.max_loading is not None:
            lines.append(f"the highest loading is {percent(way.max_loading, 0)}")
        hours = f"{way.overload_hours:,g}"
        cards.append(Card(f"Overload {titles[name]}", hours, "h", tuple(lines), warns=way.overload_hours > 0))
    compensation = summary.compensation if summary.operation["own-bills"].overload_hours else 0
    amount = rounded(compensation, summary.operation["coordinated"].cost)
    return {"": (*cards, Card("The least compensation", amount, summary.currency))}


def _check(
    case: Case,
    years: int,
    cold_spell: float | None,
    grow: str | None,
    yearly_growth: float | None,
    cost: float | None,
) -> None:
    if not has_shared_limits(case):
        raise InputError(
            "It has no shared limit. Give grid.import_limit_kw, grid.limit_kva or a network.",
            case.origin.source,
        )
    if years < 0:
        raise InputError(f"years is {years}, but must be 0 or more.")
    if cold_spell is not None and not math.isfinite(cold_spell):
        raise InputError("The cold spell's temperature is no number. Give it in °C.")
    if grow is not None:
        present_size(case, grow)
    if (yearly_growth, cost) != (None, None) and not (
        grow and 0 < (yearly_growth or 0) < math.inf and 0 < (cost or 0) < math.inf
    ):
        raise InputError(
            "A deferral needs all of these: what grows, its yearly growth and the reinforcement's cost, both above 0."
        )
