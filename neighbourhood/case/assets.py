"""The keys of everything that stands behind the grid connection."""

from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import (
    Field,
    TypeAdapter,
    ValidationInfo,
    WrapValidator,
    field_validator,
    model_validator,
)

from neighbourhood.case.fields import (
    Amount,
    Clock,
    Cop,
    Count,
    Duration,
    Efficiency,
    Emission,
    Flag,
    Fraction,
    Number,
    Part,
    Positive,
    Power,
    Price,
    Share,
    SignedPower,
    Temperature,
    Yield,
    key,
)
from neighbourhood.case.messages import suggest
from neighbourhood.errors import InputError


class Size(Part):
    """A capacity that `solve` chooses."""

    min: Amount = key("Smallest capacity.", 0)
    max: Amount = key("Largest capacity.")
    yearly_cost: Amount | None = key("Cost of one unit of capacity for a year.", None)
    investment: Amount | None = key("Price of one unit, instead of `yearly_cost`.", None)
    lifetime_years: Positive | None = key("Years over which the investment is paid off.", None)
    interest: Share = key("Yearly interest on the investment.", 0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}. Swap them.")
        given = (self.yearly_cost is not None, self.investment is not None, self.lifetime_years is not None)
        if given not in [(True, False, False), (False, True, True)]:
            raise ValueError("give either yearly_cost, or investment and lifetime_years.")
        return self

    @property
    def cost_per_year(self) -> float:
        """The yearly cost, or the annuity of the investment."""
        if self.investment is None or self.lifetime_years is None:
            return self.yearly_cost or 0.0
        if self.interest == 0:
            return self.investment / self.lifetime_years
        return self.investment * self.interest / (1 - (1 + self.interest) ** -self.lifetime_years)


def _or_size(plain: Any) -> WrapValidator:
    """Choose the form by its keys, so that a fault is reported once and not for each form."""
    adapter = TypeAdapter(plain)

    def read(raw: Any, handler: Any, info: ValidationInfo) -> Any:
        if isinstance(raw, dict) and (plain is Amount or raw.keys() & Size.model_fields.keys()):
            return Size.model_validate(raw)
        return adapter.validate_python(raw, context=info.context)

    return WrapValidator(read)


Capacity = Annotated[Amount | Size, _or_size(Amount)]
PowerCapacity = Annotated[Power | Size, _or_size(Power)]


class ThermalKeys(Part):
    """The second-order response of the indoor temperature to extra heat."""

    u_w_per_k: Positive = key("Heat loss of one building, W/K.")
    tau1_h: Positive = key("Slow time constant, hours.")
    tau2_h: Positive = key("Fast time constant, hours.")
    alpha: Share = key("The slow mode's share of the response.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.tau2_h > self.tau1_h:
            raise ValueError("tau1_h is the slow time constant and must be the larger one. Swap them.")
        return self


class HeatPump(Part):
    """A COP that follows the outdoor temperature."""

    supply_c: Annotated[Number, Field(ge=20, le=120)] = key("Supply temperature, °C.", 35)
    carnot_share: Efficiency = key("Share of the ideal COP; the default is our assumption.", 0.45)


class Building(Part):
    """A group of equal buildings. Every value but `count` is for one of them."""

    count: Amount = key("Number of buildings; need not be whole.", 1)
    archetype: str | None = key("Fills in whatever is not given, with profiles from the weather.", None)
    floor_area_m2: Positive | None = key("Scales the archetype to this heated floor area.", None)
    diversity: Flag = key("Spread the archetype's habits, as in a real group.", True)
    thermal: ThermalKeys | None = key("Without it the building is a plain load.", None)
    heater_kw: Amount | None = key("Largest heat output; needed with `thermal`.", None)
    electricity_kw: SignedPower = key("Appliances and light. Default: the archetype's, or 0.", None)
    fixed_heat_kw: Power = key("Hot water and uncontrolled rooms. Default: the archetype's, or 0.", None)
    reference_heat_kw: Power = key("Space heat without flexibility. Default: the archetype's, or 0.", None)
    metered_kw: Power | None = key("A metered total, split into electricity and space heat.", None)
    reference_temperature: Temperature | None = key("Indoor temperature without flexibility, °C.", None)
    min_temperature: Temperature | None = key("Default: the reference temperature.", None)
    max_temperature: Temperature = key("Default: the archetype's, or 24.", None)
    headroom: Amount = key("Kelvins above the reference that are always allowed.", 0.1)
    discomfort_price: Amount = key("Cost of one kelvin-hour away from the reference.", 0)
    supply: Literal["electric", "network"] = key("Where the heat comes from.", "electric")
    cop: Cop = key("Heat for each unit of electricity; electric supply only. Default 1.", None)
    heat_pump: HeatPump | None = key("Takes `cop` from the outdoor temperature.", None)
    flexible: Flag = key("If false, follow the reference.", True)

    @field_validator("archetype")
    @classmethod
    def _known(cls, name: str | None, info: ValidationInfo) -> str | None:
        if name is not None and info.context and name not in info.context.archetypes:
            raise ValueError(f"there is no archetype {name!r}. {suggest(name, info.context.archetypes)}")
        return name

    @model_validator(mode="after")
    def _check(self) -> Self:
        given, problems = self.model_fields_set, []
        if self.archetype is None and self.thermal is not None:
            needed = [name for name in ("heater_kw", "reference_temperature") if name not in given]
            problems += [f"thermal needs {name} too. Add it, or name an archetype." for name in needed]
        if self.archetype is None and "floor_area_m2" in given:
            problems.append("floor_area_m2 scales an archetype. Name one, or leave the area out.")
        if self.supply == "network" and (given & {"cop", "heat_pump"}):
            problems.append("cop and heat_pump are for electric supply. Put them on a heat source.")
        if problems:
            raise InputError(problems)
        return self


class Pv(Part):
    """Solar panels."""

    capacity_kw: Capacity = key("Rated power, or a range to choose from.")
    profile: Yield = key("kW for each kW of capacity. Default: from the weather.", None)
    tilt: Annotated[Number, Field(ge=0, le=90)] = key("Degrees from horizontal.", 0)
    azimuth: Annotated[Number, Field(ge=0, le=360)] = key("Degrees from north; 180 is south.", 180)
    losses: Share = key("System losses of a profile from the weather.", 0.1)
    curtailable: Flag = key("Whether output may be cut.", True)
    max_curtailment: Share = key("The share of each step's output that may be cut.", 1)


class Store(Part):
    """What batteries, heat stores and vehicles have in common."""

    capacity_kwh: Capacity = key("Capacity, or a range to choose from.")
    charge_kw: Power | None = key("Limit on the network's side.", None)
    discharge_kw: Power | None = key("Limit on the network's side.", None)
    kw_per_kwh: Amount | None = key("Gives the kW limits that are not given.", 0.5)
    charge_efficiency: Efficiency = key("Share of the charge that is stored.", 0.95)
    discharge_efficiency: Efficiency = key("Share of what leaves the store that arrives.", 0.95)
    loss_per_hour: Annotated[Share, Field(lt=1)] = key("Share of the level lost in an hour.", 0)
    min_level: Share = key("Share of the capacity.", 0)
    max_level: Share = key("Share of the capacity.", 1)
    start_level: Share = key("Share of the capacity.", 0.5)
    end_level: Share | None = key("At least this at the end. Default: `start_level`.", None)
    end_value_per_kwh: Amount = key("What a kWh left at the horizon's end is worth.", 0)
    seasonal: Flag = key("Carry the level also with `carry: long_term`.", False)
    flexible: Flag = key("If false, a store is left out and a vehicle charges on arrival.", True)

    @property
    def final_level(self) -> float:
        return self.start_level if self.end_level is None else self.end_level

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        levels = {"min_level": self.min_level, "departure_level": getattr(self, "departure_level", 0)}
        levels["start_level" if self.end_level is None else "end_level"] = self.final_level
        problems = [
            f"{name} {level:g} is above max_level {self.max_level:g}. Lower it, or raise max_level."
            for name, level in levels.items()
            if level > self.max_level
        ]
        if problems:
            raise InputError(problems)
        return self


class Battery(Store):
    """A stationary battery."""


class HeatStore(Store):
    """A store on the heat network."""

    kw_per_kwh: Amount | None = key("Gives the kW limits that are not given. Default: no limit.", None)
    charge_efficiency: Efficiency = key("Share of the charge that is stored.", 1)
    discharge_efficiency: Efficiency = key("Share of what leaves the store that arrives.", 1)


class Vehicle(Store):
    """A fleet of equal vehicles. Every value but `count` is for one of them."""

    capacity_kwh: Amount = key("Capacity.")
    count: Amount = key("Number of vehicles.", 1)
    discharge_kw: Power | None = key("Above 0 for vehicle-to-grid.", 0)
    away: Fraction = key('Share of the step away: 0 or 1, or "09:00-17:00".', 0)
    driving_kw: Power = key("Drawn from the battery while away.", 0)
    departure_level: Share = key("Held at the end of the last step wholly at home.", 0)
    time_spread_h: Annotated[Amount, Field(le=12)] = key("Standard deviation of trip times in the fleet.", 0)
    need_spread: Annotated[Amount, Field(le=2)] = key("Standard deviation of driving over its mean.", 0)
    cohorts: Annotated[Count, Field(le=100)] = key("Groups into which a spread divides the fleet.", 7)


class HeatSource(Part):
    """A heat pump, boiler, district heating connection or collector on the heat network."""

    capacity_kw: PowerCapacity = key("kW of heat, or a range to choose from.")
    cop: Cop | None = key("If given, the source draws heat / cop as electricity.", None)
    heat_pump: HeatPump | None = key("Takes `cop` from the outdoor temperature.", None)
    price: Price = key("For each kWh of heat; no VAT is added.", 0)
    co2_kg_per_kwh: Emission = key("For each kWh of heat.", 0)


class Appliance(Part):
    """Equal appliances that run once on each day with allowed hours."""

    KEYS: ClassVar[dict[str, tuple[set[str], set[str]]]] = {  # required, optional
        "uninterruptible": ({"profile_kw"}, {"allowed", "usual_start", "after"}),
        "interruptible": (
            {"power_kw", "duration"},
            {"allowed", "usual_start", "after", "warm_up_kw", "cool_down_kw"},
        ),
        "water_heater": (
            {"power_kw", "duration", "use_at"},
            {"allowed", "usual_start", "after", "reheat_kw", "stays_hot"},
        ),
        "freezer": ({"power_kw", "rest_periods", "of_periods"}, set()),
    }

    kind: Literal["uninterruptible", "interruptible", "water_heater", "freezer"] = key("Which rule applies.")
    count: Amount = key("Number of appliances; whole unless `integer` is false.", 1)
    period: Duration = key("The unit of time of the rule; a whole number of steps.", "1h")
    allowed: Fraction = key('When it may run, such as "07:00-22:00".', 1)
    usual_start: Clock | None = key("Start in the reference. Default: as early as allowed.", None)
    after: str | None = key("An appliance that must have finished first.", None)
    profile_kw: Annotated[list[Amount], Field(min_length=1)] | None = key("Power in each period.", None)
    power_kw: Amount = key("Power while running.", 0)
    duration: Duration | None = key("Running time each day.", None)
    warm_up_kw: Amount = key("Drawn for one period before each start.", 0)
    cool_down_kw: Amount = key("Drawn for one period after each stop.", 0)
    use_at: Clock | None = key("When the water must be hot.", None)
    reheat_kw: Amount = key("Drawn for one period whenever the water has stood for `stays_hot`.", 0)
    stays_hot: Duration = key("How long the water stays hot enough.", "4h")
    rest_periods: Annotated[int, Field(strict=True, ge=0)] = key("A freezer may rest this many ...", 0)
    of_periods: Annotated[Count, Field(le=96)] = key("... of any this many periods in a row.", 1)
    integer: Flag = key("If false, shares of appliances may run: faster, and close for large groups.", True)
    flexible: Flag = key("If false, start at the usual time.", True)

    @model_validator(mode="after")
    def _check(self) -> Self:
        required, optional = self.KEYS[self.kind]
        given = self.model_fields_set - {"kind", "count", "period", "integer", "flexible"}
        problems = [f"kind {self.kind} needs {name}. Add it." for name in sorted(required - given)]
        problems += [
            f"{name} does not apply to kind {self.kind}. Remove it."
            for name in sorted(given - required - optional)
        ]
        if self.integer and self.count != np.round(self.count):
            problems.append(f"count is {self.count:g}. Make it whole, or set integer: false.")
        if self.rest_periods >= self.of_periods:
            problems.append("rest_periods must be less than of_periods, or the freezer never runs.")
        if problems:
            raise InputError(problems)
        return self
