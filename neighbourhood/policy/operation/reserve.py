"""A reserve in the batteries, against loads that turn out higher than their forecast.

A plan that trusts its forecast empties a battery, and the next surprise then costs a whole step of the fee. So in
steps whose loads are not known, a level below the reserve has a price.
"""

from dataclasses import dataclass

import numpy as np

from neighbourhood.lp.program import Program

_RESERVE_SHARE = 0.2  # of the capacity
_SHORTFALL = "reserve_shortfall"


@dataclass(frozen=True)
class Reserve:
    """When a reserve is wanted, and what it costs to have none at all in one of those steps."""

    steps: range
    price: float

    def added_to(self, program: Program) -> Program:
        """Require level + shortfall ≥ reserve of each battery in each of the steps."""
        batteries = [state for state in program.layout.states if state.is_battery and state.high > 0]
        step_of = program.columns["step"]
        levels = []
        reserves_kwh = []
        for state in batteries:
            columns = program.find(state.name)
            chosen = columns[(step_of[columns] >= self.steps.start) & (step_of[columns] < self.steps.stop)]
            levels += chosen.tolist()
            reserves_kwh += [_RESERVE_SHARE * state.high] * chosen.size
        if not levels:
            return program
        prices = self.price / len(batteries) / np.array(reserves_kwh)
        program = program.with_columns(_SHORTFALL, len(levels), cost=prices, step=step_of[levels])
        rows = program.rows_from((np.array(levels), 1), (program.find(_SHORTFALL), 1))
        return program.with_rows("reserve", rows, reserves_kwh)
