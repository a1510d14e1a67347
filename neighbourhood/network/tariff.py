"""The one tariff schema, which a case's `grid` and a tariff file share."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Annotated, Literal, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from neighbourhood.core.fields import (
    Amount,
    Count,
    Duration,
    Efficiency,
    Emission,
    Flag,
    Number,
    Part,
    Positive,
    Power,
    Price,
    Rate,
    Share,
    key,
    one_or_many,
)
from neighbourhood.core.timeline import (
    DAY,
    HOUR,
    ROUNDING_HOURS,
    Timeline,
    first_indices,
    format_duration,
    group_means,
)

_MOST_DAYS_IN_A_MONTH = 31


class FeeStep(Part):
    """One step of a stepped demand charge."""

    from_kw: Amount = key("A level exactly on this belongs to the step.")
    fee: Amount = key("For a month.")


class Tier(Part):
    """One tier of a demand charge whose rate depends on the level."""

    from_kw: Amount = key("Where it begins.")
    rate_per_kw: Amount = key("For a month, on the kW inside this tier.")


class Ratchet(Part):
    """A floor on the billed level, from earlier months of the horizon."""

    share: Share = key("Of the highest of those months' own levels.")
    months: Annotated[Count, Field(le=36)] = key("How many earlier months count.", 11)


class DemandCharge(Part):
    """A monthly charge on the highest daily peaks."""

    rate_per_kw: Rate | None = key("For a month; a number or `by_month`.", None)
    steps: Annotated[list[FeeStep], Field(min_length=1)] | None = key("Instead of a rate.", None)
    tiers: Annotated[list[Tier], Field(min_length=1)] | None = key("Instead of one rate.", None)
    weight: Rate | None = key("Each settlement mean is multiplied by this before peaks are taken.", None)
    ratchet: Ratchet | None = key("Default: none.", None)
    peaks: Annotated[Count, Field(le=_MOST_DAYS_IN_A_MONTH)] = key(
        "Bill the mean of this many highest daily peaks.", 1
    )
    settlement: Duration = key("Peaks are means over this time, or over the step if longer.", "1h")
    counts: Literal["import", "both"] = key("`both` is import plus export.", "import")
    peak_so_far_kw: Annotated[Amount | list[Amount], one_or_many(Amount, list[Amount], list)] = key(
        "A floor on the first month's billed level, or a list of its daily peaks so far.", 0
    )
    margin_kw: Positive = key("How far a schedule stays below the next step.", 0.0001)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(form is not None for form in (self.rate_per_kw, self.steps, self.tiers)) != 1:
            raise ValueError("give either rate_per_kw or steps, or else tiers.")
        starts_kw = [tier.from_kw for tier in self.tiers or []]
        if starts_kw and (starts_kw[0] != 0 or starts_kw != sorted(set(starts_kw))):
            raise ValueError("tiers must begin with from_kw: 0, and rise from there. Sort them.")
        if self.settlement > DAY:
            raise ValueError("settlement is longer than a day. Shorten it; it is usually 1h.")
        if self.steps and self.steps[0].from_kw != 0:
            raise ValueError("steps must begin with from_kw: 0. Add that step.")
        for lower, upper in pairwise(self.steps or []):
            if upper.from_kw <= lower.from_kw + self.margin_kw or upper.fee < lower.fee:
                raise ValueError(
                    f"the step from {upper.from_kw:g} kW must start more than margin_kw above the one "
                    "before it, and cost no less. Sort the steps."
                )
        return self

    @property
    def step_starts_kw(self) -> np.ndarray:
        """Where each step begins. It is empty for a charge by rate."""
        return np.array([step.from_kw for step in self.steps or []])

    @property
    def step_fees(self) -> np.ndarray:
        """Each step's fee for a month, before VAT. It is empty for a charge by rate."""
        return np.array([step.fee for step in self.steps or []])

    @property
    def highest_rate_per_kw(self) -> float:
        """The most that one more kW of billed level can cost, with steps smoothed, before VAT."""
        if self.rate_per_kw is not None:
            return float(self.rate_per_kw.max())
        if self.tiers is not None:
            return max(tier.rate_per_kw for tier in self.tiers)
        return float(np.max(np.diff(self.step_fees) / np.diff(self.step_starts_kw), initial=0))

    def weights(self, timeline: Timeline) -> np.ndarray:
        """For each step, the weight of its settlement period."""
        if self.weight is None:
            return np.ones(timeline.size)
        period = timeline.periods(self.settlement)
        return group_means(self.weight, period)[period]

    def months_reached(self, timeline: Timeline) -> float:
        """In how many months' fees one month's peak can count at most, with the ratchet's share."""
        if self.ratchet is None:
            return 1
        return 1 + self.ratchet.share * min(self.ratchet.months, int(timeline.month[-1]))

    @property
    def earlier_peaks_kw(self) -> list[float]:
        """The first month's daily peaks before the horizon, if they are listed."""
        return self.peak_so_far_kw if isinstance(self.peak_so_far_kw, list) else []

    @property
    def first_floor_kw(self) -> float:
        """The floor on the first month's billed level, if one is given."""
        return 0 if isinstance(self.peak_so_far_kw, list) else self.peak_so_far_kw


class Support(Part):
    """State support on the price of import, such as Norgespris or strømstøtte."""

    threshold: Number = key("The price for each kWh, before VAT, above which support is paid.")
    share: Share = key("The share of the price above the threshold that is paid.", 1)
    symmetric: Flag = key("The customer pays in below the threshold; with share 1, a fixed price.", False)
    cap_kwh: Amount | None = key("Only a month's first so many kWh of each dwelling are supported.", None)
    settlement: Duration | None = key("Support is reckoned on this period's mean price. Default: 1h.", None)

    @property
    def period(self) -> pd.Timedelta:
        """`settlement`, or its default."""
        return HOUR if self.settlement is None else self.settlement

    def per_kwh(self, price: np.ndarray, timeline: Timeline) -> np.ndarray:
        """What is paid for each supported kWh in each step, before VAT."""
        period = timeline.periods(self.period)
        above = group_means(price, period)[period] - self.threshold
        return self.share * (above if self.symmetric else np.maximum(above, 0))


class Tariff(Part):
    """What a meter pays besides the price of energy."""

    import_fee: Price = key("For each kWh.", 0)
    export_fee: Price = key("For each kWh.", 0)
    vat: Share = key("On import and the demand charge.", 0)
    demand_charge: DemandCharge | None = key("Default: none.", None)
    support: Support | None = key("Default: none.", None)
    netting: Duration | None = key("Import and export cancel within this period. Default: the step.", None)

    def nets(self, timeline: Timeline) -> bool:
        """Whether import and export cancel between steps."""
        return self.netting is not None and self.netting > timeline.step

    def netted(self, series: np.ndarray, timeline: Timeline) -> np.ndarray:
        """The series with each step at the mean of its netting period."""
        if self.netting is None or not self.nets(timeline):
            return series
        period = timeline.periods(self.netting)
        return group_means(series, period)[period]

    @property
    def peak_period(self) -> pd.Timedelta:
        """The time over which peaks are means."""
        return self.demand_charge.settlement if self.demand_charge else HOUR

    def _settlements(self) -> dict[str, pd.Timedelta]:
        """The periods over which means are taken, by their path inside the tariff."""
        lengths = {}
        if self.demand_charge is not None:
            lengths["demand_charge.settlement"] = self.demand_charge.settlement
        if self.support is not None:
            lengths["support.settlement"] = self.support.period
        if self.netting is not None:
            lengths["netting"] = self.netting
        return lengths

    def doubts(self, timeline: Timeline) -> Iterator[str]:
        """Warnings, each of which starts with its path inside the tariff."""
        charge = self.demand_charge
        if charge is not None and charge.steps is None and "margin_kw" in charge.given_keys:
            yield "demand_charge.margin_kw: does not apply, since there are no steps."
        for path, length in self._settlements().items():
            hours = length / HOUR
            into_period = (timeline.clock_hours + ROUNDING_HOURS) % hours
            straddles = into_period + timeline.step_hours > hours + 2 * ROUNDING_HOURS
            if length > timeline.step and straddles.any():
                yield (
                    f"{path}: the step at {timeline.label(int(straddles.argmax()))} reaches into the next period, "
                    "but counts wholly in the first. Move time.start, or shorten time.step."
                )

    def problems(self, timeline: Timeline) -> Iterator[str]:
        """Faults that show only once the series are known. Each starts with its path inside the tariff."""
        for path, length in self._settlements().items():
            if length > DAY:
                yield f"{path}: is longer than a day. Shorten it; it is usually 1h."
            elif length > timeline.step and length % timeline.step:
                yield (
                    f"{path}: {format_duration(length)} is not a whole number of steps of "
                    f"{format_duration(timeline.step)}, so its means cannot be taken. Change it, or time.step."
                )
        if self.demand_charge is None or self.demand_charge.rate_per_kw is None:
            return
        rate = self.demand_charge.rate_per_kw
        rate_at_month_start = rate[first_indices(timeline.month)][timeline.month]
        changes = np.flatnonzero(rate != rate_at_month_start)
        if changes.size:
            yield (
                f"demand_charge.rate_per_kw: changes inside a month, at {timeline.label(changes[0])}. "
                "Give a number or by_month."
            )


class _EnergyPrices(Part):
    price: Price = key("For each kWh.")
    export_price: Price = key("Default: `price`.", None)


class Grid(Tariff, _EnergyPrices):
    """The connection and its tariff."""

    co2_kg_per_kwh: Emission = key("Of import; export counts against it.", 0)
    import_limit_kw: Power | None = key(
        "On all that passes the source, with a feeder's loads and losses. Default: no limit.", None
    )
    export_limit_kw: Power | None = key("Likewise.", None)
    limit_kva: Power | None = key(
        "A transformer's rating, which counts reactive power. It gives each of those limits that is left out.",
        None,
    )
    power_factor: Efficiency = key("Its kW for each kVA, if the case gives no reactive power.", 0.95)
    overload_price_per_kwh: Amount | None = key("Accept flows beyond those limits, at this price.", None)

    def doubts(self, timeline: Timeline) -> Iterator[str]:
        yield from super().doubts(timeline)
        if self.limit_kva is None and "power_factor" in self.given_keys:
            yield "power_factor: does not apply, since there is no limit_kva."
        has_limit = self.import_limit_kw is not None or self.export_limit_kw is not None
        if self.overload_price_per_kwh is not None and not has_limit:
            yield "overload_price_per_kwh: does not apply, since there is no import_limit_kw or export_limit_kw."

    def without_limits(self) -> Self:
        """A copy that lets any power pass."""
        return self.replace(import_limit_kw=None, export_limit_kw=None, limit_kva=None)

    @property
    def has_fee_steps(self) -> bool:
        return self.demand_charge is not None and self.demand_charge.steps is not None

    def unit_prices(self, timeline: Timeline) -> tuple[np.ndarray, np.ndarray]:
        """What a kWh of import costs and a kWh of export earns. A cap on support is left to the bill."""
        price = (
            self.price if self.support is None else self.price - self.support.per_kwh(self.price, timeline)
        )
        buying = (price + self.import_fee) * (1 + self.vat)
        return self.netted(buying, timeline), self.netted(self.export_price - self.export_fee, timeline)
