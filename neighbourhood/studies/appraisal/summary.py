"""What `appraise` reports. docs/how-to/investment.md explains the fields to users."""

from dataclasses import dataclass, field

from neighbourhood.core.records import INLINE, TableRows
from neighbourhood.core.sizing import Size
from neighbourhood.studies.appraisal.break_even import BreakEven
from neighbourhood.studies.appraisal.cash_flow import CashFlow
from neighbourhood.studies.appraisal.co2_account import YearlyCo2
from neighbourhood.studies.appraisal.co2_curve import Co2Point
from neighbourhood.studies.appraisal.sensitivity import Sensitivity
from neighbourhood.studies.appraisal.year import Year, upkeep_of


@dataclass(frozen=True, kw_only=True)
class Figures:
    """What a design is, and how it pays against the baseline."""

    investment: float
    yearly_saving: float
    npv: float
    payback_years: float | None
    irr: float | None
    sizes: dict[str, float]

    @classmethod
    def of(cls, flow: CashFlow, design: Year) -> "Figures":
        return cls(
            investment=flow.investment,
            yearly_saving=flow.yearly_saving,
            npv=flow.npv,
            payback_years=flow.payback_years,
            irr=flow.irr,
            sizes=design.sizes,
        )


@dataclass(frozen=True, kw_only=True)
class Equipment:
    """One range, as a design has it."""

    size: float
    added: float
    investment: float
    yearly_upkeep: float
    at_bound: str | None  # "min" or "max", where that limit decides what is built

    @classmethod
    def of(cls, size: Size, capacity: float) -> "Equipment":
        return cls(
            size=capacity,
            added=size.added(capacity),
            investment=size.invested(capacity),
            yearly_upkeep=upkeep_of(size, capacity),
            at_bound=size.bound_at(capacity),
        )


def equipment_of(year: Year) -> dict[str, Equipment]:
    """By dotted path."""
    return {path: Equipment.of(size, year.sizes[path]) for path, size in year.ranges.items()}


@dataclass(frozen=True, kw_only=True)
class Split:
    """The present value with foresight, in two parts."""

    equipment: float  # that of the best design without flexibility
    flexibility: float  # the rest, after paying for any stores


@dataclass(frozen=True, kw_only=True)
class Co2Summary:
    """The CO2 of a mean year."""

    design: YearlyCo2
    baseline: YearlyCo2
    net_zero: bool | None  # None if the case gives no CO2 for its energy
    scope: list[str]
    grid_scale: float  # the mean factor on the grid's CO2
    prosumer_limit_kw: float | None
    credit_above_limit_kg: float
    needs_export_above_limit: bool  # whether net zero is reached only with that credit
    curve: tuple[Co2Point, ...]  # with foresight, from the cheapest design towards the cleanest
    lowest_kg: float | None  # of any design within the ranges, with foresight


@dataclass(frozen=True, kw_only=True)
class UnderUncertainty:
    """How sure the figures of an operator are, and what foresight would have promised."""

    strategy: str  # by which the design is operated
    foresight: Figures
    simulated_years: int
    saving_ci95: float  # half the width of the interval of yearly_saving; 0 if every path was simulated
    gap: float  # the share of the cost that other sizes and a better policy could save at most


@dataclass(frozen=True, kw_only=True)
class AppraisalSummary:
    """All that `appraise --json` prints."""

    currency: str
    years: int
    interest: float
    figures: Figures = field(metadata=INLINE)
    equipment: dict[str, Equipment]
    baseline_equipment: dict[str, Equipment]
    peak_kw: float
    peak_export_kw: float
    split: Split | None  # None if no design without flexibility can supply the heat
    break_even: dict[str, BreakEven]
    sensitivity: tuple[Sensitivity, ...]
    co2: Co2Summary
    uncertainty: UnderUncertainty | None
    cash_flow: TableRows
    warnings: tuple[str, ...]
