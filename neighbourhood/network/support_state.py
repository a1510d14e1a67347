"""Support's monthly cap as a state, for every strategy that goes stage by stage.

The meter's price supports every kWh. Here `unsupported` pays that back for what comes after the cap, in the order of
time. The binary `capped` is 1 from the step in which the cap is reached, and S is the month's supported energy:

    S' = S + Σ (Δ·import − unsupported) ≤ cap,    S' ≥ cap·capped[last],    capped[t] ≥ capped[t − 1],
    Δ·import[t] − M·(1 − capped[t − 1]) ≤ unsupported[t] ≤ min(Δ·import[t], M·capped[t])

A month that is far from its cap has none of these rows. Foresight has a quicker way, in `model/support_cap.py`.
"""

import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.timeline import last_indices
from neighbourhood.lp.layout import State
from neighbourhood.lp.program import Program
from neighbourhood.network.meter import Meter
from neighbourhood.network.metering import Metering

SUPPORTED = "supported_kwh"
_UNSUPPORTED = "unsupported_kwh"
CAPPED = "support_capped"
_ROOM_FOR_FLEXIBILITY = 1.25  # a month can reach its cap if so many times its use without flexibility does


def months_near_cap(reference: Model, metering: Metering) -> np.ndarray:
    """For each month, whether a metering may reach its cap. `reference` has the assets without flexibility."""
    assert metering.support_cap_kwh is not None
    _, most_kw = reference.flow_bounds("electricity", metering.name)
    month_kwh = np.bincount(reference.timeline.month, np.maximum(most_kw, 0)) * reference.step_hours
    return _ROOM_FOR_FLEXIBILITY * month_kwh > metering.count * metering.support_cap_kwh


def add_support_cap(model: Model, metering: Metering, meter: Meter, is_near: np.ndarray) -> None:
    """Add the state and its rows, for one of the metering's meters. `is_near` is from `months_near_cap`."""
    terms = metering.terms
    cap_kwh = metering.support_cap_kwh
    assert terms.support is not None and cap_kwh is not None
    timeline = model.timeline
    prefix = metering.prefix
    counts = is_near[timeline.month]
    kwh_per_kw = model.step_hours / metering.count
    most_kwh = kwh_per_kw * np.maximum(terms.netted(meter.most_kw, timeline), 0)
    support = terms.netted(terms.support.per_kwh(terms.price, timeline), timeline)
    support *= metering.count * (1 + terms.vat)
    unsupported = model.add_variable(prefix + _UNSUPPORTED, 0, most_kwh * counts)
    model.add_cost(unsupported, support)
    capped = model.add_variable(prefix + CAPPED, 0, counts, integer=counts)

    stage_ends = last_indices(model.stage)
    supported = model.add_variable(prefix + SUPPORTED, 0, cap_kwh, at=stage_ends, per="stage")
    state = State(
        name=supported.name,
        unit="kWh",
        kind="allowance",
        label=f"the month's supported energy at the meter “{metering.name}”"
        if prefix
        else "the month's supported energy",
        start=0,
        long_term=True,
        low=0,
        high=cap_kwh,
        highest_price=float(np.abs(support).max()),
    )
    before = model.add_state(state, supported, passes_on=~np.isin(stage_ends, last_indices(timeline.month)))
    added = model.group_sums(meter.imported, model.stage, kwh_per_kw * counts)
    added -= model.group_sums(unsupported, model.stage)
    model.add_constraint(f"{prefix}support_sum", supported - before - added == 0)
    if not counts.any():
        return

    steps = np.flatnonzero(counts)
    stages = np.flatnonzero(counts[stage_ends])
    later = np.setdiff1d(steps, np.append(0, stage_ends + 1))
    still_supported = kwh_per_kw * meter.imported - unsupported
    rules = {
        "support_of_import": still_supported.rows(steps) >= 0,
        "support_until_cap": (unsupported - most_kwh * capped).rows(steps) <= 0,
        "support_at_cap": supported.rows(stages) - cap_kwh * capped.rows(stage_ends[stages]) >= 0,
    }
    if later.size:
        was_capped = capped.rows(later - 1)
        rules["support_stays_capped"] = capped.rows(later) - was_capped >= 0
        rules["support_after_cap"] = (
            still_supported.rows(later) + most_kwh[later] * was_capped <= most_kwh[later]
        )
    for name, relation in rules.items():
        model.add_constraint(prefix + name, relation)


def with_all_supported(program: Program) -> Program:
    """The program in which the state only counts, and no cap applies."""
    for state in program.layout.states:
        if state.kind == "allowance":
            prefix = state.name.removesuffix(SUPPORTED)
            unused = np.concatenate([program.find(prefix + name) for name in (_UNSUPPORTED, CAPPED)])
            program = program.with_values(unused, upper=0, integer=False)
            program = program.with_values(program.find(state.name), upper=np.inf)
    return program
