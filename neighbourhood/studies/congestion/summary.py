"""The JSON of `congestion`."""

from dataclasses import dataclass, field

from neighbourhood.core.records import OMIT_IF_NONE
from neighbourhood.model.binding import BindingLimit
from neighbourhood.studies.congestion.growth import Growth
from neighbourhood.studies.congestion.risk import Risk
from neighbourhood.studies.congestion.ways import WaySummary


@dataclass(frozen=True, kw_only=True)
class CongestionSummary:
    """What `congestion` reports."""

    currency: str
    strategy: str  # by which the flexibility is operated
    enough: bool  # whether the coordinated schedule keeps the shared limits
    operation: dict[str, WaySummary]
    foresight: WaySummary | None = field(
        metadata=OMIT_IF_NONE
    )  # the best coordination, beside another strategy's
    compensation: float  # the cost of the coordinated schedule less that of own bills
    compensation_by_meter: dict[str, float]  # the rise in the bill of one meter of each name
    binding: tuple[BindingLimit, ...]
    risk: dict[str, Risk] | None = field(metadata=OMIT_IF_NONE)
    cold_spell: dict[str, WaySummary] | None = field(metadata=OMIT_IF_NONE)
    growth: Growth | None = field(metadata=OMIT_IF_NONE)
