"""One year of a design: what it is made of, what it costs to run, and what it emits."""

from dataclasses import asdict, dataclass

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import HOURS_PER_YEAR, NOTHING_ADDED, Size
from neighbourhood.results.summary import ScheduleSummary
from neighbourhood.runs.run import Run
from neighbourhood.studies.appraisal.co2_account import YearlyCo2, fixed_kg

_NOISE_SHARE = 1e-5  # of the turnover; a capacity that costs less is a trace that the solver has left


@dataclass(frozen=True, kw_only=True)
class Year:
    """The figures of 8,760 hours. Money is in the case's currency."""

    ranges: dict[str, Size]  # by dotted path
    sizes: dict[str, float]  # likewise
    running: dict[str, float]  # the parts of what is paid each year; income is negative
    unpaid: float  # penalties, discomfort and overload, which the optimiser weighs but no bill holds
    co2: YearlyCo2
    credit_above_limit_kg: float  # for export above the prosumer's limit, if the run measured it
    peak_kw: float
    peak_export_kw: float

    @property
    def running_cost(self) -> float:
        return sum(self.running.values())

    @property
    def investment(self) -> float:
        return sum(size.invested(self.sizes[path]) for path, size in self.ranges.items())

    @property
    def cost(self) -> float:
        """The running cost and the annuities."""
        annuities = sum(
            (size.yearly_share - size.upkeep_share) * size.invested(self.sizes[path])
            for path, size in self.ranges.items()
        )
        return self.running_cost + annuities

    def is_built(self, path: str) -> bool:
        """Whether anything is added to this capacity."""
        return self.ranges[path].added(self.sizes[path]) > 0


def horizon_years(case: Case) -> float:
    """The length of the case's horizon."""
    return case.timeline.hours / HOURS_PER_YEAR


def year_of(case: Case, run: Run) -> Year:
    """The mean year of a run. `case` is the one whose ranges its sizes were chosen from."""
    records = run.years
    ranges = case.sizes()
    turnover = sum(abs(amount) for amount in asdict(records[0].costs).values())
    sizes = {path: _without_noise(size, records[0].sizes[path], turnover) for path, size in ranges.items()}

    def yearly(rows: list[dict[str, float]]) -> dict[str, float]:
        return {name: run.mean([row[name] for row in rows]) / horizon_years(case) for name in rows[0]}

    running = yearly([_running_costs(record) for record in records])
    unpaid = run.mean([one.costs.penalty + one.costs.discomfort + one.costs.overload for one in records])
    running["upkeep"] = sum(upkeep_of(size, sizes[path]) for path, size in ranges.items())
    return Year(
        ranges=ranges,
        sizes=sizes,
        running=running,
        unpaid=unpaid / horizon_years(case),
        co2=YearlyCo2(**yearly([asdict(record.co2) for record in records if record.co2]), **fixed_kg(case)),
        credit_above_limit_kg=run.mean(run.measures) / horizon_years(case) if run.measures else 0.0,
        peak_kw=max(record.peak_kw for record in records),
        peak_export_kw=max(record.indicators.peak_export_kw for record in records),
    )


def saving_ci95(case: Case, design: Run, baseline: Run) -> float:
    """Half the width of the 95 % interval of the yearly saving, from the differences between like years."""
    if design.weights is None:
        return 0.0
    before, after = (
        np.array([sum(_running_costs(year).values()) for year in run.years]) for run in (baseline, design)
    )
    return design.weights.ci95(before - after) / horizon_years(case)


def upkeep_of(size: Size, capacity: float) -> float:
    """What a capacity costs each year. A `yearly_cost` has no investment behind it, and so counts here."""
    return size.yearly_upkeep(capacity) + (size.yearly_cost or 0.0) * size.added(capacity)


def _running_costs(record: ScheduleSummary) -> dict[str, float]:
    costs = record.costs
    return {
        "import": costs.import_ + costs.support,
        "export": costs.export,
        "heat": costs.heat,
        "demand_charge": costs.demand_charge,
        "wear": costs.operating + costs.extension,
        "stored_energy": costs.end_value - record.stored_energy_value,
    }


def _without_noise(size: Size, capacity: float, turnover: float) -> float:
    for bound in (size.existing, size.max):
        distance = abs(capacity - bound)
        is_trace = (
            0 < distance * size.cost_per_year < _NOISE_SHARE * turnover and distance < _NOISE_SHARE * size.max
        )
        if distance <= NOTHING_ADDED or is_trace:
            return bound
    return max(capacity, size.existing)
