"""Stationary batteries. The level is the state of charge, in kWh.

Level limits hold at the end of each step, and kW limits on the network's side. With a known capacity they are
plain bounds. Each kWh that it gains over the horizon earns `end_value_per_kwh`, and each that it loses costs
as much. The reference leaves batteries out.
"""

from neighbourhood.core.asset import Ownership, TotalPlot
from neighbourhood.core.store import StationaryStore


class Battery(StationaryStore):
    """A stationary battery."""

    dimension = "battery"
    ownership = Ownership.DIVIDED
    plots = (TotalPlot(title="Batteries", output="level_kwh"),)
    examples = {
        "known": {"capacity_kwh": 10, "end_value_per_kwh": 0.5},
        "chosen": {"capacity_kwh": {"max": 20, "yearly_cost": 10}, "min_level": 0.1},
    }
