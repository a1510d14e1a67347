"""The JSON of `congestion`."""

from dataclasses import dataclass, field

from neighbourhood.core.records import OMIT_IF_NONE
from neighbourhood.model.binding import BindingLimit
from neighbourhood.studies.congestion.deferral import Deferral
from neighbourhood.studies.congestion.risk import Risk
from neighbourhood.studies.congestion.tender import Tender
from neighbourhood.studies.congestion.ways import WaySummary

CLEAR_OF_MARGIN = 2  # a compensation is told as a figure only if it is so many times its margin


@dataclass(frozen=True, kw_only=True)
class Growth:
    """How large the value at a dotted path may be."""

    path: str
    present: float
    largest: dict[str, float | None]  # by way; None if none fits, and infinite if no size was too large
    foresight: float | None  # the same for coordination with foresight, in the design winter alone
    obstacles: dict[str, str]  # by way, the limit that stops the growth before the grid does
    yearly: dict[str, float]  # the growth of every value that grows, if it is given
    deferral: Deferral | None


@dataclass(frozen=True, kw_only=True)
class CongestionSummary:
    """What `congestion` reports."""

    currency: str
    strategy: str  # by which the flexibility is operated
    enough: bool  # whether coordination keeps the shared limits in all that was tried
    operation: dict[str, WaySummary]
    # The best coordination, beside another strategy's
    foresight: WaySummary | None = field(metadata=OMIT_IF_NONE)
    compensation: float  # the cost of the coordinated schedule less that of own bills
    compensation_margin: float  # by how much the optimisers' gaps may make that wrong
    compensation_by_meter: dict[str, float]  # the rise in the costs of one meter of each name
    tender: Tender
    binding: tuple[BindingLimit, ...]
    risk: dict[str, Risk] | None = field(metadata=OMIT_IF_NONE)
    placements: dict[str, Risk] | None = field(metadata=OMIT_IF_NONE)
    cold_spell: dict[str, WaySummary] | None = field(metadata=OMIT_IF_NONE)
    growth: Growth | None = field(metadata=OMIT_IF_NONE)
