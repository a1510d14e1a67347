"""How a case was operated, by whichever strategy."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.lp.program import Program, Solution, SolvedValues
from neighbourhood.model.goals import Reached
from neighbourhood.model.tie_break import network_weights, sun_columns
from neighbourhood.network.balances import HEAT_BALANCE, is_meter_flow

_SMALLEST_COST = 1e-6  # that a gap is taken as a share of


@dataclass(frozen=True, kw_only=True)
class Aggregation:
    """So many flexible groups of buildings were planned as so many clusters."""

    groups: int
    clusters: int


@dataclass(frozen=True)
class Operation:
    """The decisions over a case's horizon. A result is made from this. Only foresight gives its gap and program."""

    case: Case
    values: SolvedValues
    gap: float | None = None  # the share of the cost that a better schedule could save at most
    solved: tuple[Program, np.ndarray] | None = None  # the program over the whole horizon, and its solution
    reached: Reached | None = None
    aggregation: Aggregation | None = None  # with one, `solved` and `reached` are those of the clusters

    @classmethod
    def of(
        cls, case: Case, program: Program, solution: Solution, reached: Reached | None = None
    ) -> "Operation":
        """From the solution of a program over the whole horizon."""
        gap = max(solution.objective - solution.bound, 0) / max(abs(solution.objective), _SMALLEST_COST)
        return cls(case, program.values(solution.x), gap, (program, solution.x), reached)

    def asset_flows(self, *, with_heat: bool) -> dict[str, np.ndarray]:
        """With foresight, the assets' flows in kW by variable, but for the sun's, which may be curtailed."""
        assert self.solved is not None
        program, _ = self.solved
        is_flow = network_weights(program) > 0
        is_flow &= ~np.array([is_meter_flow(name) for name in program.column_names])[program.columns["name"]]
        is_flow[sun_columns(program)] = False
        if not with_heat:
            is_flow[program.matrix[program.find_rows(HEAT_BALANCE)].indices] = False
        names = [program.column_names[index] for index in np.unique(program.columns["name"][is_flow])]
        return {name: self.values.variables[name] for name in names if name in self.values.variables}
