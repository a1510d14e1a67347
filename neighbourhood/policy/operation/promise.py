"""What was promised to the grid company, held in the plans that are made later on the same day."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.program import Program
from neighbourhood.network.balances import EXPORT, IMPORT
from neighbourhood.policy.cost_to_go import CostToGo, Subproblem
from neighbourhood.policy.stages import Stages

_SHORTFALL = "promise_shortfall_kw"
_PRICE_SHARE = 0.4  # of the price of a breach, so that no real limit gives way for a promise


@dataclass(frozen=True)
class Promise:
    """In these steps, the mean of sign × net import is at most `most_kw`."""

    steps: np.ndarray
    hours: float  # that the steps last
    sign: float
    most_kw: float

    def row(self, block: Program) -> sparse.csr_array:
        """That mean, over the columns of the stage's block."""
        weights = np.zeros(block.column_count)
        for name, direction in ((IMPORT, 1), (EXPORT, -1)):
            columns = block.find(name, with_slack=True)
            weights[columns[np.isin(block.columns["step"][columns], self.steps)]] = direction
        return sparse.csr_array(self.sign * weights[None] / self.steps.size)

    def shortfall_kw(self, block: Program, x: np.ndarray) -> float:
        """By how much a solution breaks it."""
        return max(float((self.row(block) @ x[: block.column_count])[0]) - self.most_kw, 0.0)


@dataclass(frozen=True)
class Promised:
    """A cost-to-go whose subproblems keep a promise, as far as the loads allow."""

    cost_to_go: CostToGo
    promise: Promise

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        inner = self.cost_to_go.subproblem(stages, stage, scenario)
        price = _PRICE_SHARE * stages.layout.breach_price * self.promise.hours
        program = inner.program.with_columns(_SHORTFALL, cost=price)
        row = program.widened(self.promise.row(stages.blocks[stage][scenario]))
        row -= program.rows_from((program.find(_SHORTFALL), 1))
        return Subproblem(program.with_rows("promise", row, upper=self.promise.most_kw), inner.cuts)

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray | float:
        return self.cost_to_go.estimate(stage, state)
