"""Limits on sums over the whole horizon."""

import numpy as np

from neighbourhood.case.settings import Target
from neighbourhood.case.timeline import lasts
from neighbourhood.model.builder import Ledger, Model
from neighbourhood.model.program import Limit, State


def add_target(model: Model, ledger: Ledger, target: Target) -> None:
    """inventory = start + Σ Δ·flows, and each unit above the limit costs the penalty once, at the end."""
    unit, flows = ("kg" if ledger == "co2_kg" else "kWh"), model.flows[ledger]
    inventory = model.variable(ledger, -np.inf, at=lasts(model.stage))
    per_kwh = max(max(np.abs(flow.weight).max() for flow in flows), 1e-3)
    hard = Limit(f"targets.{ledger}", unit, 0.5 / per_kwh, "target") if target.penalty is None else None
    state = State(
        name=ledger,
        unit=unit,
        kind="inventory",
        start=target.start,
        long_term=True,
        steepest=target.penalty,
        limit=model.limit(hard) if hard else -1,
    )
    before = model.carry(state, inventory)
    added = [model.sums(flow.variable, model.stage, model.hours * flow.weight) for flow in flows]
    model.require(f"targets.{ledger}.inventory", inventory - before - sum(added[1:], added[0]) == 0)

    end = np.array([-1])
    excess = model.variable(
        f"targets.{ledger}.excess", 0, 0 if target.penalty is None else np.inf, at=lasts(model.stage)[end]
    )
    model.require(f"targets.{ledger}.limit", model.pick(inventory, end) - excess <= target.limit)
    if hard:
        model.soft(excess, "upper", hard)
    else:
        model.pay(excess, target.penalty)
