"""Batteries and heat stores, and the storage equation that vehicles share with them."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from neighbourhood.case.assets import HeatStore, Size, Store
from neighbourhood.case.schema import Case
from neighbourhood.model.program import Limit, State

if TYPE_CHECKING:
    from neighbourhood.model.builder import Ledger, Model

KEYS = ("charge_kw", "discharge_kw", "level_kwh")


def power_limits(store: Store, capacity_kwh: float, step_hours: float) -> tuple[Any, Any]:
    """The kW limits of charge and discharge; without any, what fills or empties the store in a step."""
    unlimited = capacity_kwh / step_hours / store.charge_efficiency
    default = unlimited if store.kw_per_kwh is None else store.kw_per_kwh * capacity_kwh
    charge, discharge = (
        default if limit is None else limit for limit in (store.charge_kw, store.discharge_kw)
    )
    return charge, discharge


def add(model: "Model", path: str, store: Store) -> None:
    if store.flexible:
        size = store.capacity_kwh
        charge, discharge = power_limits(store, size.max if isinstance(size, Size) else size, model.hours)
        add_level(model, path, path, store, charge_kw=charge, discharge_kw=discharge)


def add_level(
    model: "Model",
    path: str,
    item: str,
    store: Store,
    *,
    charge_kw: Any,
    discharge_kw: Any,
    count: float = 1,
    used_kw: Any = 0,
    floors: Mapping[str, Any] | None = None,
) -> None:
    """level[t] = (1 − loss)^Δ·level[t−1] + Δ·(charge·η_charge − discharge / η_discharge − used)

    Variables are named after `path`, limits after `item`. `floors` are further lowest levels, by key.
    """
    size = store.capacity_kwh
    least, most = (size.min, size.max) if isinstance(size, Size) else (size, size)
    network: Ledger = "heat" if isinstance(store, HeatStore) else "electricity"
    charging = model.variable(f"{path}.charge_kw", 0, charge_kw)
    discharging = model.variable(f"{path}.discharge_kw", 0, discharge_kw)
    model.flow(network, charging, count)
    model.flow(network, discharging, -count)
    model.exclusive(charging, discharging, nets=store.charge_efficiency == store.discharge_efficiency == 1)

    floors = {"min_level": store.min_level, **(floors or {})}
    floor = np.maximum.reduce([np.broadcast_to(share, model.timeline.size) for share in floors.values()])
    level = model.variable(f"{path}.level_kwh", floor * least, store.max_level * most)
    for key, share in floors.items():
        can_bind = (floor > 0) | np.any(used_kw)
        own = can_bind if key == "min_level" else share > store.min_level
        model.soft(level, "lower", Limit(f"{item}.{key}", "kWh", count), where=own)
    if store.start_level > store.max_level:
        model.soft(level, "upper", Limit(f"{item}.max_level", "kWh", count))

    known = least == most
    state = State(
        name=level.name,
        unit="kWh",
        start=store.start_level * most if known else None,
        end_floor=store.final_level * least,
        pinned_floor=store.start_level * least,
        limit=model.limit(Limit(f"{item}.end_level", "kWh", count)),
        long_term=store.seasonal,
        low=0,
        high=most,
    )
    kept = (1 - store.loss_per_hour) ** model.hours * model.carry(state, level)
    gained = (
        model.hours * store.charge_efficiency * charging
        - model.hours / store.discharge_efficiency * discharging
    )
    model.require(f"{path}.balance", level - kept - gained == -model.hours * used_kw)
    if not model.case.time.cyclic:
        model.columns(level)["cost"][-1] = -store.end_value_per_kwh * count

    if isinstance(size, Size):
        capacity = model.capacity(f"{path}.capacity_kwh", "kWh", size)
        if known:
            return
        model.require(f"{path}.fits", level - store.max_level * capacity <= 0)
        if store.min_level:
            model.require(f"{path}.reserve", level - store.min_level * capacity >= 0)
        for rule, power, given in (
            ("charge", charging, store.charge_kw),
            ("discharge", discharging, store.discharge_kw),
        ):
            if given is None and store.kw_per_kwh is not None:
                model.require(f"{path}.{rule}_rate", power - store.kw_per_kwh * capacity <= 0)
        if not model.case.time.cyclic:
            first, last = np.array([0]), np.array([-1])
            levels, sizes = model.boundary(level.name), model.boundary(f"{path}.capacity_kwh")
            model.require(
                f"{path}.start", model.pick(levels, first) - model.pick(sizes, first, store.start_level) == 0
            )
            model.require(
                f"{path}.end", model.pick(levels, last) - model.pick(sizes, last, store.final_level) >= 0
            )


def describe(case: Case, path: str, store: Store, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    return {key: values.get(f"{path}.{key}", np.zeros(case.timeline.size)) for key in KEYS}
