"""Capacities that are given as a range, for the optimiser to choose from."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import TypeAdapter, ValidationInfo, WrapValidator, model_validator

from neighbourhood.core.fields import Amount, Part, Positive, Power, Share, key
from neighbourhood.core.timeline import Timeline

HOURS_PER_YEAR = 8760
DEFAULT_INTEREST = 0.04  # real and yearly, wherever none is given
BUILT = "built"  # after a capacity's path, the name of the choice to pay its fixed investment
NOTHING_ADDED = 1e-4  # in a capacity's unit; less than this is the solver's noise

_AT_BOUND_SHARE = 1e-4
_KEYS_OF_AN_INVESTMENT = ("fixed_investment", "upkeep_share")


def annuity(interest: float, years: float) -> float:
    """The yearly payment that pays off 1 in so many years: r / (1 − (1 + r)^−years)."""
    return interest / (1 - (1 + interest) ** -years) if interest else 1 / years


class Size(Part):
    """A capacity that the optimiser chooses. Costs and CO2 are for each unit beyond `existing`."""

    min: Amount = key("Smallest capacity.", 0)
    max: Amount = key("Largest capacity.")
    existing: Amount = key("What is there already. It costs nothing, and counts towards `max`.", 0)
    yearly_cost: Amount | None = key("Cost of one unit of capacity for a year.", None)
    investment: Amount | None = key("Price of one unit, instead of `yearly_cost`.", None)
    fixed_investment: Amount = key("Paid besides, if anything is added.", 0)
    lifetime_years: Positive | None = key("Years over which the investment is paid off.", None)
    interest: Share = key(
        "Yearly interest on the investment; by default that of `economics`.", DEFAULT_INTEREST
    )
    upkeep_share: Share = key("Yearly upkeep, as a share of the investment with its fixed part.", 0)
    embodied_co2_kg: Amount = key("Emitted in making one unit; it is spread over the lifetime.", 0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min > self.max:
            raise ValueError(f"min {self.min:g} is above max {self.max:g}. Swap them.")
        if self.existing > self.max:
            raise ValueError(
                f"existing {self.existing:g} is above max {self.max:g}, which counts it too. Raise max."
            )
        needs_lifetime = self.investment is not None or self.embodied_co2_kg > 0
        has_idle_lifetime = self.lifetime_years is not None and not needs_lifetime
        if (self.investment is None) == (self.yearly_cost is None) or (
            has_idle_lifetime and "embodied_co2_kg" not in self.given_keys
        ):
            raise ValueError("give either yearly_cost, or investment and lifetime_years.")
        if needs_lifetime and self.lifetime_years is None:
            what = "embodied_co2_kg" if self.investment is None else "investment"
            raise ValueError(f"{what} is spread over lifetime_years, which is missing. Add it.")
        for name in _KEYS_OF_AN_INVESTMENT:
            if self.investment is None and getattr(self, name):
                raise ValueError(
                    f"{name} goes with investment and lifetime_years. Give those, not yearly_cost."
                )
        return self

    def under_economics(self, interest: float) -> Self:
        """The range in a case that has `economics` with this interest."""
        return self if "interest" in self.given_keys else self.replace(interest=interest)

    @property
    def lowest(self) -> float:
        """The smallest capacity that it can have."""
        return max(self.min, self.existing)

    @property
    def is_open(self) -> bool:
        """Whether there is anything to choose."""
        return self.lowest < self.max

    def years_in(self, timeline: Timeline) -> float:
        """How many years' costs a horizon pays. A year has 8,760 hours, as it has for savings and for CO2."""
        return timeline.hours / HOURS_PER_YEAR

    @property
    def yearly_share(self) -> float:
        """The share of an investment that is paid each year, as annuity and upkeep."""
        return annuity(self.interest, self.lifetime_years) + self.upkeep_share if self.lifetime_years else 0.0

    @property
    def cost_per_year(self) -> float:
        """The yearly cost of one more unit, with its upkeep."""
        return (self.yearly_cost or 0.0) + self.yearly_share * (self.investment or 0.0)

    @property
    def co2_kg_per_year(self) -> float:
        """The embodied CO2 of one more unit, for each year of its life."""
        return self.embodied_co2_kg / self.lifetime_years if self.lifetime_years else 0.0

    def added(self, capacity: float) -> float:
        """How much of a capacity is new."""
        return max(capacity - self.existing, 0.0)

    def bound_at(self, capacity: float) -> Literal["min", "max"] | None:
        """The end of the range that holds a chosen capacity back, if any. Adding nothing is at neither."""
        if not self.is_open or self.added(capacity) <= NOTHING_ADDED:
            return None
        if capacity >= self.max * (1 - _AT_BOUND_SHARE):
            return "max"
        return "min" if capacity <= self.min * (1 + _AT_BOUND_SHARE) else None

    def invested(self, capacity: float) -> float:
        """What is paid at once for a capacity."""
        added = self.added(capacity)
        return added * (self.investment or 0.0) + (self.fixed_investment if added > NOTHING_ADDED else 0.0)

    def yearly_upkeep(self, capacity: float) -> float:
        """What the upkeep of a capacity costs in a year."""
        return self.upkeep_share * self.invested(capacity)

    def yearly_total(self, capacity: float) -> float:
        """All that a capacity costs in a year, with its upkeep."""
        return self.yearly_share * self.invested(capacity) + (self.yearly_cost or 0.0) * self.added(capacity)


_AMOUNT: TypeAdapter[float] = TypeAdapter(Amount)
_POWER: TypeAdapter[np.ndarray] = TypeAdapter(Power)


# These choose the form by its keys. A plain union would report a fault once for each form.
def _amount_or_size(raw: Any, _handler: Any) -> float | Size:
    return Size.model_validate(raw) if isinstance(raw, dict) else _AMOUNT.validate_python(raw)


def _series_or_size(raw: Any, _handler: Any, info: ValidationInfo) -> np.ndarray | Size:
    if isinstance(raw, dict) and raw.keys() & Size.model_fields.keys():
        return Size.model_validate(raw)
    return _POWER.validate_python(raw, context=info.context)


Capacity = Annotated[Amount | Size, WrapValidator(_amount_or_size)]
PowerCapacity = Annotated[Power | Size, WrapValidator(_series_or_size)]


def capacity_range(capacity: float | Size) -> tuple[float, float]:
    """The smallest and the largest value of a capacity, which are equal if it is known."""
    return (capacity.lowest, capacity.max) if isinstance(capacity, Size) else (capacity, capacity)


def scaled_capacity(capacity: Any, factor: float) -> Any:
    """So many times a capacity or a power limit, which may be a number, a series, a range or None."""
    if isinstance(capacity, Size):
        scaled = ("min", "max", "existing", "fixed_investment")
        return capacity.replace(**{name: getattr(capacity, name) * factor for name in scaled})
    return None if capacity is None else capacity * factor
