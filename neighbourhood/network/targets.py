"""Targets: limits on sums over the whole horizon, with their keys and equations."""

from typing import Literal

import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.fields import Amount, Number, Part, key
from neighbourhood.core.timeline import last_indices
from neighbourhood.lp.layout import Limit, State

Inventory = Literal["co2_kg", "net_import_kwh"]
_UNITS: dict[Inventory, str] = {"co2_kg": "kg", "net_import_kwh": "kWh"}
# A missed target is priced below other breaches, so that it gives way before comfort or a vehicle does.
_TARGET_BREACH_WEIGHT = 0.5
_SMALLEST_FACTOR = 1e-3  # stands in for the units in a kWh where every factor is 0


class Target(Part):
    """A limit on a sum over the whole horizon."""

    limit: Number = key("The highest sum.")
    penalty: Amount | None = key("For each unit above the limit. Without it the limit is hard.", None)
    start: Number = key("What has been counted before the horizon.", 0)


class Targets(Part):
    """Limits over the whole horizon."""

    co2_kg: Target | None = key("On the CO2 inventory.", None)
    net_import_kwh: Target | None = key("On import less export.", None)

    def by_inventory(self) -> dict[Inventory, Target]:
        """The targets that are set."""
        targets = dict(self)
        return {inventory: targets[inventory] for inventory in _UNITS if targets[inventory] is not None}


def add_target(model: Model, name: Inventory, target: Target) -> None:
    """inventory = start + Σ Δ·flows, and each unit above the limit costs the penalty once, at the end."""
    path = f"targets.{name}"
    flows = model.flows[name]
    hard_limit = None
    if target.penalty is None:
        units_per_kwh = max(_SMALLEST_FACTOR, *(np.abs(flow.weight).max() for flow in flows))
        hard_limit = Limit(path, _UNITS[name], _TARGET_BREACH_WEIGHT / units_per_kwh, "target")

    stage_ends = last_indices(model.stage)
    inventory = model.add_variable(name, -np.inf, at=stage_ends, per="stage")
    state = State(
        name=name,
        unit=_UNITS[name],
        kind="inventory",
        start=target.start,
        long_term=True,
        highest_price=target.penalty,
        limit=hard_limit,
    )
    before = model.add_state(state, inventory)
    added = sum(
        model.group_sums(flow.variable, model.stage, model.step_hours * flow.weight) for flow in flows
    )
    if name == "co2_kg":
        added = sum(model.embodied_kg, added)
    model.add_constraint(f"{path}.inventory", inventory - before - added == 0)

    excess = model.add_variable(f"{path}.excess", 0, 0 if hard_limit else np.inf, at=stage_ends[-1:])
    final_inventory = model.pick(inventory, np.array([model.stage_count - 1]))
    model.add_constraint(f"{path}.limit", final_inventory - excess <= target.limit)
    if hard_limit:
        model.soften(excess, "upper", hard_limit)
    elif target.penalty:
        model.add_cost(excess, target.penalty)
