"""The rows by which each car gets its own energy, so that no other can charge in its place.

A session is cut into pieces at the ends of stages. What the sessions lag behind there passes on in the fleet's lead.
Where few cars are plugged in then, each has a state of its own, which is exact. Where more are, the next stage may
share the lead anew among them, each up to what it could have postponed.
"""

import numpy as np

from buildings.charging.sessions import Stays
from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Expression, Variable
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import first_indices, last_indices, number_runs
from neighbourhood.lp.layout import State

EQUATIONS = {
    "sessions": "charge ≥ the sum of the sessions' own charging, where several share a step",
    "session": "Δ·Σ its charging + its lag at the stage's end − that at its start ≥ Δ·Σ its reference",
    "lag_in": "the sessions' lags at a stage's start sum to at least −lead",
    "lag_out": "those at its end sum to at most −lead",
}
_MOST_OWN_STATES = 4


def add_sessions(
    model: Model,
    path: AssetPath,
    stays: Stays,
    cars: int,
    lead: State,
    lead_before: Expression,
    *,
    binds: bool,
) -> None:
    """Add the sessions of so many cars, to a fleet whose variables are for the average one.

    Unless they `bind`, the fleet's series are no longer theirs, as in a forecast. They then get their columns, which
    all scenarios must share, but do not restrict the fleet.
    """
    limit = lead.limit
    assert limit is not None
    starts, ends = first_indices(model.stage), last_indices(model.stage)
    piece = number_runs(stays.session, model.stage[stays.step])
    first, last = first_indices(piece), last_indices(piece)
    stage = model.stage[stays.step[first]]
    own_kwh = model.add_variable(f"{path}.session_kwh", 0, stays.available_kwh / cars, at=stays.step)
    most_in_kwh, most_out_kwh = stays.postponable_kwh[0, first] / cars, stays.postponable_kwh[1, last] / cars
    lag_in = model.add_variable(f"{path}.lag_in_kwh", 0, most_in_kwh, at=starts[stage])
    lag_out = model.add_variable(f"{path}.lag_out_kwh", 0, most_out_kwh, at=stays.step[last])

    def missed(name: str, steps: np.ndarray) -> Variable:
        variable = model.add_variable(f"{path}.missed_{name}_kwh", 0, 0, at=steps)
        model.soften(variable, "upper", limit)
        return variable

    charged = model.group_sums(own_kwh, piece) + lag_out - lag_in + missed("session", stays.step[last])
    model.add_constraint(f"{path}.session", charged >= np.bincount(piece, stays.reference_kwh) / cars)

    lanes_in, lanes_out = _lanes(stage, most_in_kwh > 0), _lanes(stage, most_out_kwh > 0)
    lanes = int(lanes_out.max()) + 1
    if lanes > _MOST_OWN_STATES or model.stage_count == 1:
        lanes = 1
    leads_in = [lead_before.rows(starts)]
    leads_out = [model.variable(lead.name).rows(ends)]
    for lane in range(1, lanes):
        own = model.add_variable(f"{path}.lead_{lane + 1}_kwh", lead.low, 0, at=ends, per="stage")
        state = State(name=own.name, unit="kWh", start=0, low=lead.low, high=0)
        leads_in.append(model.add_state(state, own))
        leads_out.append(own)
        leads_in[0] -= leads_in[-1]
        leads_out[0] -= own
    missed_in, missed_out = missed("in", np.tile(starts, lanes)), missed("out", np.tile(ends, lanes))
    if not binds:
        return

    def by_lane(lag: Variable, lane_of_piece: np.ndarray, leads: list[Expression]) -> Expression:
        place = np.minimum(lane_of_piece, lanes - 1) * model.stage_count + stage
        return model.group_sums(lag, place, count=lanes * model.stage_count) + Expression.joined(leads)

    charge_kwh = model.step_hours * model.variable(f"{path}.charge_kw")
    together_kwh = model.group_sums(own_kwh, stays.step, count=model.timeline.size)
    model.add_constraint(f"{path}.sessions", charge_kwh - together_kwh >= 0)
    model.add_constraint(f"{path}.lag_in", by_lane(lag_in, lanes_in, leads_in) + missed_in >= 0)
    model.add_constraint(f"{path}.lag_out", by_lane(lag_out, lanes_out, leads_out) - missed_out <= 0)


def _lanes(stage: np.ndarray, may_lag: np.ndarray) -> np.ndarray:
    """Number the pieces that may lag from 0 in each stage, in the order of their sessions. The others get 0."""
    lanes = np.zeros(stage.size, int)
    order = np.flatnonzero(may_lag)[np.argsort(stage[may_lag], kind="stable")]
    lanes[order] = np.arange(order.size) - np.searchsorted(stage[order], stage[order])
    return lanes
