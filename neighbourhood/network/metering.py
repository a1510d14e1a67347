"""The keys of a meter, and what each meter pays once the grid's keys have filled in those that it lacks."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import model_validator

from neighbourhood.core.fields import Duration, Part, Positive, Power, Price, ReactivePower, Share, Text, key
from neighbourhood.core.timeline import Timeline
from neighbourhood.network.tariff import DemandCharge, Grid, Support, Tariff

COMMON = "common"  # the meter of everything that names none
INHERITED = ("price", "export_price", *Tariff.model_fields)
_MAY_BE_NONE = ("demand_charge", "support", "netting")


class MeterKeys(Part):
    """One meter, or several equal ones. It takes from `grid` each price, fee and rule that it does not give."""

    count: Positive = key("So many equal meters share equally what is behind them.", 1)
    node: Text | None = key("Where it is on the `network`. Default: the source.", None)
    tariff: str | None = key("A shipped tariff or a tariff file. The keys below go before it.", None)
    price: Price | None = key("For each kWh.", None)
    export_price: Price | None = key("For each kWh.", None)
    import_fee: Price | None = key("For each kWh.", None)
    export_fee: Price | None = key("For each kWh.", None)
    vat: Share | None = key("On import and the demand charge.", None)
    netting: Duration | None = key("Import and export cancel within this period.", None)
    demand_charge: DemandCharge | None = key("It replaces the grid's whole; `null` means none.", None)
    support: Support | None = key("Likewise.", None)
    monthly_fee: Positive | None = key("A fixed fee, before VAT. It is billed with the demand charge.", None)
    import_limit_kw: Power | None = key("Of one meter, such as its fuse.", None)
    export_limit_kw: Power | None = key("Of one meter.", None)
    reactive_kvar: ReactivePower = key("What one meter draws. It counts towards `grid.limit_kva`.", 0)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_keys(cls, raw: Any) -> Any:
        """As in every part, but an empty rule stays, since it means that the grid's does not apply."""
        if not isinstance(raw, dict):
            return {} if raw is None else raw
        return {name: value for name, value in raw.items() if value is not None or name in _MAY_BE_NONE}

    def own_keys(self) -> dict[str, Any]:
        """Those of the inherited keys that it gives itself."""
        return {name: value for name, value in self if name in INHERITED and name in self.given_keys}


@dataclass(frozen=True, kw_only=True)
class Metering:
    """`count` equal meters. Without `meters`, a case has one, which is its connection."""

    name: str
    terms: Grid  # the prices, the tariff and the limits of one meter
    count: float = 1
    node: str | None = None
    reactive_kvar: np.ndarray | float = 0.0
    gives_reactive_power: bool = False
    monthly_fee: float = 0.0
    dwellings: float = 1.0  # behind all its meters
    is_named: bool = False  # whether the case has `meters`
    is_connection: bool = False  # whether its import and export are the connection's own variables

    @property
    def support_cap_kwh(self) -> float | None:
        """How much of one meter's import is supported in a month, if there is a cap."""
        support = self.terms.support
        if support is None or support.cap_kwh is None:
            return None
        return support.cap_kwh * max(self.dwellings / self.count, 1)

    @property
    def prefix(self) -> str:
        """What the names of its demand charge's variables and states start with."""
        return f"meters.{self.name}." if self.is_named else ""

    @property
    def flow_prefix(self) -> str:
        """The same for its import, its export and its balance."""
        return "" if self.is_connection else f"meters.{self.name}."


def only_metering(grid: Grid, timeline: Timeline) -> Metering:
    """That of a case without `meters`."""
    if not grid.nets(timeline):
        return Metering(name=COMMON, terms=grid, is_connection=True)
    return Metering(name=COMMON, terms=grid.without_limits())


def metering_of(name: str, keys: MeterKeys, grid: Grid) -> Metering:
    """That of one entry under `meters`."""
    limits = {"import_limit_kw": keys.import_limit_kw, "export_limit_kw": keys.export_limit_kw}
    return Metering(
        name=name,
        terms=grid.replace(**keys.own_keys(), **limits, overload_price_per_kwh=None),
        count=keys.count,
        node=keys.node,
        reactive_kvar=keys.reactive_kvar,
        gives_reactive_power="reactive_kvar" in keys.given_keys,
        monthly_fee=keys.monthly_fee or 0.0,
        is_named=True,
    )
