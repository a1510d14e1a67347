"""Where and when the shared limits bind in a schedule with foresight, with their shadow prices."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.lp.integer import solve_with_choices_of
from neighbourhood.lp.linear import solve_unproved
from neighbourhood.lp.shared_rows import duals_in_groups
from neighbourhood.model.by_meters import meter_workers, meters_apart
from neighbourhood.model.operation import Operation
from neighbourhood.network.balances import EXPORT, IMPORT
from neighbourhood.network.feeder_limits import ROWS
from neighbourhood.network.meter import with_open_meter

_NOTABLE_PRICE_SHARE = 1e-3  # of the mean price of a kWh


@dataclass(frozen=True, kw_only=True)
class BindingLimit:
    """One limit that makes the schedule dearer. For a voltage, a kW is one at the meter that moves it most."""

    limit: str
    binding_h: float
    dearest_at: str  # the local time of the highest shadow price
    highest_price_per_kwh: float  # what one more kWh of room would save then
    worth_per_kw: (
        float  # what one more kW of room would save over the horizon, with the integer choices as they are
    )


def binding_limits(operation: Operation) -> tuple[BindingLimit, ...]:
    """The dearest first. The schedule must keep every limit, or there are no shadow prices."""
    assert operation.solved is not None
    case = operation.case
    program, x = operation.solved
    program = with_open_meter(program, case.grid, case.meterings(), x)
    no_pairs = np.zeros(program.pairs.size, bool)
    # A feeder's limit rests on a few meters, and groups that cannot trade would overstate its price.
    parts = meters_apart(case, program) if case.network is None else None
    duals = duals_in_groups(parts, x, meter_workers()) if parts else None
    duals = duals or solve_with_choices_of(program, x, no_pairs, keep_directions=True, solve=solve_unproved)
    assert duals is not None, "x itself is a solution"
    reduced_costs = program.reduced_costs(duals)
    worths = {}  # of a kW in each step, by limit
    for name, limit_kw in ((IMPORT, case.grid.import_limit_kw), (EXPORT, case.grid.export_limit_kw)):
        if limit_kw is not None:
            columns = program.find(name)
            is_at_limit = np.isclose(duals.x[columns], limit_kw, rtol=1e-3, atol=1e-4)
            worths[f"grid.{name.removesuffix('_kw')}_limit_kw"] = -reduced_costs[columns] * is_at_limit
    row_steps = program.row_steps()
    for name in program.row_names:
        if name.startswith(ROWS):
            rows = program.find_rows(name)
            worths[name] = np.bincount(row_steps[rows], -duals.row_duals[rows], case.timeline.size)

    hours = case.timeline.step_hours
    noise = _NOTABLE_PRICE_SHARE * np.abs(case.grid.unit_prices(case.timeline)[0]).mean() * hours + 1e-9
    limits = [
        BindingLimit(
            limit=name,
            binding_h=float(np.sum(worth > noise) * hours),
            dearest_at=case.timeline.label(int(worth.argmax())),
            highest_price_per_kwh=float(worth.max() / hours),
            worth_per_kw=float(worth[worth > noise].sum()),
        )
        for name, worth in worths.items()
        if worth.max() > noise
    ]
    return tuple(sorted(limits, key=lambda limit: -limit.worth_per_kw))
