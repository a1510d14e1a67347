"""The typed summary of a schedule. docs/reference/results.md explains its fields to users."""

from dataclasses import dataclass, field, fields

from neighbourhood.core.records import OMIT_IF_NONE, written_as
from neighbourhood.model.breaches import Breach
from neighbourhood.model.operation import Aggregation
from neighbourhood.results.indicators import Indicators

NEGLIGIBLE_COST_SHARE = 1e-6  # a part of a cost that is smaller than this share of it is the solver's noise
NEGLIGIBLE_GAP = 1e-4  # a smaller optimality gap is not worth telling the user about


@dataclass(frozen=True, kw_only=True)
class Costs:
    """The parts of a schedule's cost, in the case's currency. Income is negative."""

    # The bill, which is paid to others
    import_: float = field(metadata=written_as("import"))
    support: float
    export: float
    heat: float
    demand_charge: float
    # What the optimiser weighs besides the bill
    penalty: float
    operating: float = 0.0  # results of the first release lack it
    overload: float = 0.0  # at grid.overload_price_per_kwh
    discomfort: float
    extension: float = 0.0  # what the case's extension adds to the objective
    investment: float
    upkeep: float = 0.0
    end_value: float


@dataclass(frozen=True, kw_only=True)
class Co2Account:
    """The CO2 of a schedule by its source. Their sum is `co2_kg`, less any target's start."""

    grid_kg: float  # of import
    heat_kg: float  # of bought heat and fuel
    embodied_kg: float  # the horizon's share of what making the added equipment emits
    export_kg: float  # the credit for export, which is negative

    @property
    def total_kg(self) -> float:
        return self.grid_kg + self.heat_kg + self.embodied_kg + self.export_kg


@dataclass(frozen=True, kw_only=True)
class MeterSummary:
    """What one of a name's equal meters pays for electricity, and its highest mean import of any settlement period."""

    cost: float
    peak_kw: float
    peak_export_kw: float = 0.0


@dataclass(frozen=True, kw_only=True)
class NetworkSummary:
    """The extremes on the feeder, from an AC power flow unless its model is linear."""

    min_voltage_pu: float
    max_voltage_pu: float
    max_loading: float  # of the fullest line, as a share of its rating
    losses_kwh: float  # they are not billed


@dataclass(frozen=True, kw_only=True)
class SourceSummary:
    """All that passes the source, in single steps, against the limits under `grid`."""

    peak_kw: float  # of import
    peak_export_kw: float
    peak_kva: float
    max_loading: float | None  # None without a limit
    overload_hours: float
    largest_overload_kw: float
    overload_kwh: float


@dataclass(frozen=True, kw_only=True)
class Headline:
    """The few totals by which schedules are compared in a table."""

    cost: float
    bill: float
    penalty: float
    peak_kw: float
    import_kwh: float
    export_kwh: float
    co2_kg: float


HEADLINE = tuple(total.name for total in fields(Headline))


@dataclass(frozen=True, kw_only=True)
class ScheduleSummary:
    """All that is reported of one schedule. `Result.summary` is its plain form."""

    currency: str
    cost: float  # the sum of `costs`
    bill: float
    costs: Costs
    peak_kw: float  # the highest mean import of any settlement period
    billed_kw: dict[str, float]  # by month
    import_kwh: float
    export_kwh: float
    co2_kg: float  # at the horizon's end, counted from its target's start
    net_import_kwh: float  # likewise
    co2: Co2Account | None = None  # results of the first release lack it
    stored_energy_value: float = 0.0  # of what stores without an end value gain; it is not in `cost`
    sizes: dict[str, float]  # the capacities that the optimiser chose, by dotted path
    sizes_at_bound: dict[str, str] = field(
        default_factory=dict
    )  # "min" or "max", for those that it holds back
    breaches: tuple[Breach, ...]
    warnings: tuple[str, ...] = ()  # from the checks that assets make of their schedule
    gap: float | None  # the share of the cost that better integer choices could save at most
    support_capped: bool  # whether some month imports more than the support scheme covers
    meters: dict[str, MeterSummary] | None = field(default=None, metadata=OMIT_IF_NONE)
    network: NetworkSummary | None = field(default=None, metadata=OMIT_IF_NONE)
    source: SourceSummary | None = field(default=None, metadata=OMIT_IF_NONE)
    aggregation: Aggregation | None = field(default=None, metadata=OMIT_IF_NONE)
    indicators: Indicators
    monthly: dict[str, dict[str, float]]  # the table of `Bill.monthly`, by month and column

    @property
    def comparable_cost(self) -> float:
        """The cost less the worth of the energy gained, so that emptying a store is no saving."""
        return self.cost - self.stored_energy_value

    @property
    def headline(self) -> Headline:
        return Headline(
            cost=self.cost,
            bill=self.bill,
            penalty=self.costs.penalty,
            peak_kw=self.peak_kw,
            import_kwh=self.import_kwh,
            export_kwh=self.export_kwh,
            co2_kg=self.co2_kg,
        )
