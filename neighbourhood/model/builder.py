"""What an asset works with: it adds variables and rows, and declares its flows, costs, limits and states."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, Literal

import linopy
import numpy as np
import pandas as pd
import scipy.sparse as sparse
import xarray as xr
from linopy import LinearExpression, Variable

from neighbourhood.case.assets import Size
from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import firsts, lasts
from neighbourhood.model.program import PAIR, Layout, Limit, Program, State, new_columns

Ledger = Literal["electricity", "heat", "co2_kg", "net_import_kwh"]


@dataclass(frozen=True)
class Flow:
    variable: Variable
    weight: np.ndarray


def labels(variable: Variable) -> np.ndarray:
    return variable.labels.to_numpy()


class Model:
    """The linopy model of one scenario. No row may span two stages: states pass through `carry`."""

    def __init__(self, case: Case) -> None:
        self.case, self.timeline, self.stage = case, case.timeline, case.stage
        self.hours = self.timeline.step_hours
        self.lp = linopy.Model()
        self.flows: dict[Ledger, list[Flow]] = defaultdict(list)
        self.loads: dict[Ledger, np.ndarray] = defaultdict(lambda: np.zeros(self.timeline.size))
        self.states: list[State] = []
        self.limits: list[Limit] = []
        self.names: list[str] = []
        self._columns: dict[str, np.ndarray] = {}
        self._boundaries: list[tuple[np.ndarray, np.ndarray]] = []
        self._pairs = [np.zeros(0, PAIR)]

    def variable(
        self,
        name: str,
        lower: Any = 0,
        upper: Any = np.inf,
        *,
        at: np.ndarray | None = None,
        integer: bool = False,
    ) -> Variable:
        """One for each step, or one for each entry of `at`, which gives the step that it belongs to."""
        steps = np.arange(self.timeline.size) if at is None else at
        index = pd.RangeIndex(steps.size, name="i")
        low, high = (
            xr.DataArray(np.broadcast_to(bound, steps.shape).astype(float), [index])
            for bound in (lower, upper)
        )
        variable = self.lp.add_variables(low, high, name=name, integer=integer)
        self._columns[name] = new_columns(
            steps.size, lower=lower, upper=upper, name=len(self.names), step=steps, stage=self.stage[steps]
        )
        self.names.append(name)
        return variable

    def columns(self, variable: Variable) -> np.ndarray:
        return self._columns[variable.name]

    def require(self, name: str, constraint: Any) -> None:
        self.lp.add_constraints(constraint, name=name)

    def _expression(self, variables: np.ndarray, weights: np.ndarray) -> LinearExpression:
        arrays = {"vars": (("i", "_term"), variables), "coeffs": (("i", "_term"), weights.astype(float))}
        return LinearExpression(xr.Dataset(arrays, {"i": pd.RangeIndex(len(variables))}), self.lp)

    def pick(self, variable: Variable, index: np.ndarray, weight: Any = 1) -> LinearExpression:
        """weight[i] × variable[index[i]]"""
        return self._expression(
            labels(variable)[index][:, None], np.broadcast_to(weight, index.shape)[:, None]
        )

    def combine(self, matrix: sparse.sparray, variable: Variable) -> LinearExpression:
        """matrix @ variable"""
        matrix = sparse.csr_array(matrix)
        counts = np.diff(matrix.indptr)
        filled = np.arange(max(counts.max(initial=0), 1)) < counts[:, None]
        variables, weights = np.full(filled.shape, -1), np.zeros(filled.shape)
        variables[filled], weights[filled] = labels(variable)[matrix.indices], matrix.data
        return self._expression(variables, weights)

    def sums(self, variable: Variable, groups: np.ndarray, weight: Any = 1) -> LinearExpression:
        """The weighted sum over each group."""
        entries = np.broadcast_to(weight, groups.shape).astype(float), (groups, np.arange(groups.size))
        return self.combine(sparse.coo_array(entries), variable)

    def total(self, ledger: Ledger) -> LinearExpression:
        """The sum of a ledger's flows in each step."""
        flows = self.flows[ledger]
        variables = np.column_stack([labels(flow.variable) for flow in flows])
        return self._expression(variables, np.column_stack([flow.weight for flow in flows]))

    def flow(self, ledger: Ledger, variable: Variable, weight: Any = 1) -> None:
        """Draw weight × variable from a network in kW, or add it to an inventory for each hour."""
        self.flows[ledger].append(Flow(variable, np.broadcast_to(weight, self.timeline.size)))

    def load(self, ledger: Ledger, kw: np.ndarray) -> None:
        self.loads[ledger] = self.loads[ledger] + kw

    def reach(self, ledger: Ledger) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that can be drawn from a network in each step."""
        least = most = self.loads[ledger]
        for flow in self.flows[ledger]:
            ends = (
                flow.weight * self.columns(flow.variable)["lower"],
                flow.weight * self.columns(flow.variable)["upper"],
            )
            least, most = least + np.minimum(*ends), most + np.maximum(*ends)
        return least, most

    def pay(self, variable: Variable, price: Any) -> None:
        self.columns(variable)["cost"] += price

    def limit(self, limit: Limit) -> int:
        if limit.name not in (names := [known.name for known in self.limits]):
            self.limits.append(limit)
            return len(names)
        return names.index(limit.name)

    def soft(
        self, variable: Variable, side: Literal["lower", "upper"], limit: Limit, where: Any = True
    ) -> None:
        """Mark bounds as a rule that may be broken, at a price, in stage problems and in the reference."""
        columns = self.columns(variable)
        columns[f"soft_{side}"] = np.where(where, self.limit(limit), columns[f"soft_{side}"])

    def exclusive(self, first: Variable, second: Variable, nets: Any) -> None:
        """At most one of the two is above 0 in a step. Where `nets`, taking the same from both does no harm."""
        pairs = np.zeros(first.size, PAIR)
        pairs["first"], pairs["second"], pairs["nets"] = labels(first), labels(second), nets
        self._pairs.append(pairs[(self.columns(first)["upper"] > 0) & (self.columns(second)["upper"] > 0)])

    def carry(self, state: State, variable: Variable, *, passes: Any = True) -> LinearExpression:
        """Make a variable a state, and return the value before each entry: in a stage's first, the incoming one.

        A stage for which `passes` is false hands on 0.
        """
        stage = self.columns(variable)["stage"]
        count = int(self.stage[-1]) + 1
        ends = np.concatenate([firsts(self.stage), lasts(self.stage)])
        boundary = self.variable(f"{state.name} at stage ends", -np.inf, at=ends)
        incoming, outgoing = labels(boundary).reshape(2, count)
        handed_on = np.column_stack([outgoing, labels(variable)[lasts(stage)]])
        weights = np.column_stack([np.ones(count), -np.broadcast_to(passes, count).astype(float)])
        self.require(f"{state.name}.outgoing", self._expression(handed_on, weights) == 0)
        self.states.append(state)
        self._boundaries.append((incoming, outgoing))
        before = np.roll(labels(variable), 1)
        before[firsts(stage)] = incoming
        return self._expression(before[:, None], np.ones((before.size, 1)))

    def boundary(self, state_name: str) -> Variable:
        """A state's incoming values for all stages, followed by its outgoing ones."""
        return self.lp.variables[f"{state_name} at stage ends"]

    def capacity(self, name: str, unit: str, size: Size) -> LinearExpression:
        """A capacity that the optimiser chooses once and every stage hands on, for each step."""
        chosen = self.variable(name, size.min, size.max, at=firsts(self.stage))
        start = size.min if size.min == size.max else None
        state = State(
            name=name,
            unit=unit,
            kind="size",
            start=start,
            long_term=start is None,
            low=size.min,
            high=size.max,
        )
        self.require(f"{name}.unchanged", chosen - self.carry(state, chosen) == 0)
        self.columns(chosen)["cost"][0] = size.cost_per_year * self.timeline.years
        return self.pick(chosen, self.stage)

    def program(self, breach_price: float) -> Program:
        """The matrix form, with its stages not yet linked and its ends open."""
        columns = np.concatenate(list(self._columns.values()))
        self.lp.add_objective(self._expression(np.arange(columns.size)[None], columns["cost"][None]).sum())
        matrices = self.lp.matrices
        assert np.array_equal(matrices.vlabels, np.arange(columns.size))
        columns["integer"] = matrices.vtypes != "C"
        matrix = sparse.csr_array(matrices.A)
        matrix.data[np.abs(matrix.data) < 1e-9] = 0  # HiGHS would drop these; let every solver see the same
        matrix.eliminate_zeros()
        lower, upper = (
            np.where(matrices.sense == "<", -np.inf, matrices.b),
            np.where(matrices.sense == ">", np.inf, matrices.b),
        )
        used = np.diff(matrix.indptr) > 0
        assert np.all((lower[~used] <= 0) & (upper[~used] >= 0)), "a row without variables cannot hold"
        boundaries = np.array(self._boundaries, dtype=int).reshape(
            len(self.states), 2, int(self.stage[-1]) + 1
        )
        layout = Layout(
            tuple(self.names), tuple(self.states), tuple(self.limits), self.timeline.size, breach_price
        )
        pairs = np.concatenate(self._pairs)
        return Program(
            layout, columns, matrix[used], lower[used], upper[used], pairs, *boundaries.transpose(1, 2, 0)
        )
