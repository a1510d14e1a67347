"""The model builder, to which assets and the network add variables, constraints, flows, costs and states."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
import scipy.sparse as sparse
from numpy.typing import ArrayLike

from neighbourhood.core.expressions import NO_VARIABLE, Expression, Relation, Variable, padded_terms
from neighbourhood.core.rows import rows_of
from neighbourhood.core.site import Site
from neighbourhood.core.sizing import BUILT, HOURS_PER_YEAR, NOTHING_ADDED, Size
from neighbourhood.core.timeline import first_indices, last_indices
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import ForecastSource, Layout, Limit, State
from neighbourhood.lp.program import EXCLUSIVE_PAIR, Program, new_columns

# The two networks balance in every step. The two inventories sum their flows over the horizon.
# Any other name is a tally: flows that are gathered for a constraint which some asset or the network adds.
Balance = Literal["electricity", "heat", "co2_kg", "net_import_kwh"] | str
Period = Literal["time", "day", "stage", "month"]  # what a variable has one entry for; "time" is each step
Bounds = tuple[np.ndarray, np.ndarray]  # the lower and the upper one of each entry


@dataclass(frozen=True)
class Flow:
    """weight × variable, in each step."""

    variable: Variable
    weight: np.ndarray
    meter: str  # that of the asset which added it


@dataclass(frozen=True)
class Entries:
    """Some columns or rows, as the linopy model shows them."""

    name: str
    indices: np.ndarray
    per: Period | None = None


class Model:
    """The one definition of a scenario's model over the whole horizon. `program` gives it as arrays.

    No constraint may span two stages, so that the model can be cut into stages. Whatever a stage needs from
    the one before it must pass through `add_state`.

    Parameters
    ----------
    site
        The horizon, the weather and the assets.
    stage
        The stage of each step, numbered from 0.
    forecast_error
        The largest share by which the forecast series will later be changed. It is 0 but for strategies
        that plan on an erring forecast.
    widened
        By name, the bounds that an extension will give some variables. What is derived from bounds allows for them.
    """

    def __init__(
        self,
        site: Site,
        stage: np.ndarray,
        forecast_error: float = 0,
        widened: Mapping[str, Bounds] | None = None,
    ) -> None:
        self.site = site
        self.timeline = site.timeline
        self.step_hours = site.timeline.step_hours
        self.stage = stage
        self.stage_count = int(stage[-1]) + 1
        self.entries: dict[str, list[Entries]] = {}  # by variable
        self.flows: dict[Balance, list[Flow]] = defaultdict(list)
        self.loads: dict[Balance, np.ndarray] = defaultdict(lambda: np.zeros(self.timeline.size))
        self.embodied_kg: list[Expression] = []  # the CO2 of each chosen capacity, with a row for each stage
        self.meter = ""  # the one that the asset which is being added is behind
        self._meter_loads: dict[tuple[Balance, str], np.ndarray] = defaultdict(
            lambda: np.zeros(self.timeline.size)
        )
        self._forecast_error = forecast_error
        self._forecast_variables: dict[str, ForecastSource] = {}
        self._variables: dict[str, Variable] = {}  # by name
        self._columns: dict[str, np.ndarray] = {}  # by variable
        self._column_count = 0
        self._widened = widened or {}
        self._constraints: dict[str, Relation] = {}  # by name
        self._limits: dict[str, tuple[int, Limit]] = {}  # by name, each with its index
        self._states: list[State] = []
        self._pairs = [np.zeros(0, EXCLUSIVE_PAIR)]

    # Variables and constraints

    def add_variable(
        self,
        name: str,
        lower: ArrayLike = 0,
        upper: ArrayLike = np.inf,
        *,
        at: np.ndarray | None = None,
        per: Period | None = None,
        integer: ArrayLike = False,
        typical: float = 0,
    ) -> Variable:
        """Add a variable with one entry for each step.

        Parameters
        ----------
        lower, upper
            A number, or one for each entry. A variable that is a flow needs finite bounds.
        at
            For a variable with other entries, such as one a day: the step that each belongs to.
        per
            With `at`: the period that it has one entry for, if any. This is its dimension in the linopy model.
        typical
            Its usual size, if its bounds are far wider. The interior-point method scales by it.
        """
        steps = np.arange(self.timeline.size) if at is None else at
        _require_new(name, self._variables)
        columns = self._column_count + np.arange(steps.size)
        self._column_count += steps.size
        self._variables[name] = Variable(name, columns)
        self.entries[name] = [Entries(name, columns, "time" if at is None else per)]
        self._columns[name] = new_columns(
            steps.size,
            name=len(self._columns),
            lower=lower,
            upper=upper,
            integer=integer,
            typical=typical,
            step=steps,
            stage=self.stage[steps],
        )
        return self._variables[name]

    def variable(self, name: str) -> Variable:
        """A variable that has been added."""
        return self._variables[name]

    def add_constraint(self, name: str, relation: Relation) -> None:
        """Add a constraint. An asset names it PATH.NAME, and lists NAME in its `equations`."""
        _require_new(name, self._constraints)
        self._constraints[name] = relation

    def add_cost(self, variable: Variable, price: ArrayLike) -> None:
        """Pay `price` for each unit of each entry. A price for a kWh must be multiplied by `step_hours`."""
        self._columns[variable.name]["cost"] += price

    def add_known_cost(self, name: str, cost: ArrayLike) -> None:
        """Pay an amount in each step that no decision changes, such as an asset's wear in the reference."""
        self.add_cost(self.add_variable(name, 1, 1), cost)

    def add_end_value(self, variable: Variable, value: float) -> None:
        """Earn `value` for each unit of the last entry."""
        self._columns[variable.name]["cost"][-1] -= value

    def add_fixed_cost(self, name: str, amount: float) -> None:
        """Pay an amount once, in the first stage, whatever is decided."""
        self.add_cost(self.add_variable(name, 1, 1, at=np.zeros(1, int)), amount)

    def make_exclusive(self, first: Variable, second: Variable, *, overlap_cancels: ArrayLike) -> None:
        """Allow at most one of two variables above 0 in each step.

        `overlap_cancels` is true for the steps in which taking the same amount from both would change nothing else.
        """
        pairs = np.zeros(first.size, EXCLUSIVE_PAIR)
        pairs["first"] = first.columns
        pairs["second"] = second.columns
        pairs["overlap_cancels"] = overlap_cancels
        both_can_run = (self._bounds(first)[1] > 0) & (self._bounds(second)[1] > 0)
        self._pairs.append(pairs[both_can_run])

    def _bounds(self, variable: Variable) -> Bounds:
        columns = self._columns[variable.name]
        return self._widened.get(variable.name, (columns["lower"], columns["upper"]))

    def soften(
        self, variable: Variable, side: Literal["lower", "upper"], limit: Limit, where: ArrayLike = True
    ) -> None:
        """Let a bound be breached, at a high price, in the steps that `where` marks.

        A policy may hand a stage any state, so every bound that a state can put out of reach must be soft.
        """
        columns = self._columns[variable.name]
        columns[f"soft_{side}"] = np.where(where, self._index_of(limit), columns[f"soft_{side}"])

    def _index_of(self, limit: Limit) -> int:
        index, _ = self._limits.setdefault(limit.name, (len(self._limits), limit))
        return index

    # Expressions

    def pick(self, variable: Variable, index: np.ndarray, weight: ArrayLike = 1) -> Expression:
        """Row i is weight[i]·variable[index[i]]."""
        return Expression(variable.columns[index][:, None], np.broadcast_to(weight, index.shape)[:, None])

    def product(self, matrix: sparse.sparray, variable: Variable) -> Expression:
        """The product matrix @ variable."""
        places, weights = padded_terms(sparse.csr_array(matrix))
        return Expression(np.append(variable.columns, NO_VARIABLE)[places], weights)

    def group_sums(
        self, variable: Variable, groups: np.ndarray, weight: ArrayLike = 1, *, count: int | None = None
    ) -> Expression:
        """Row g is the sum of weight[i]·variable[i] over the entries i with groups[i] = g.

        `count` is the number of rows, if the last groups may be empty.
        """
        weights = np.broadcast_to(weight, groups.shape).astype(float)
        shape = None if count is None else (count, groups.size)
        return self.product(sparse.coo_array((weights, (groups, np.arange(groups.size))), shape), variable)

    # Balances

    def add_flow(self, balance: Balance, variable: Variable, weight: ArrayLike = 1) -> None:
        """Draw weight × variable from a network in kW, or add as much to an inventory in each hour.

        A negative weight feeds the network.
        """
        self.flows[balance].append(Flow(variable, np.broadcast_to(weight, self.timeline.size), self.meter))

    def add_load(self, balance: Balance, load_kw: np.ndarray) -> None:
        """Draw a known load from a network."""
        self.loads[balance] = self.loads[balance] + load_kw
        self._meter_loads[balance, self.meter] = self._meter_loads[balance, self.meter] + load_kw

    def add_forecast_load(self, name: str, load_kw: np.ndarray) -> None:
        """Draw a load of electricity that is known only by forecast. Its negative part is taken as exact."""
        if not self._forecast_error:
            self.add_load("electricity", load_kw)
            return
        self.add_load("electricity", np.minimum(load_kw, 0))
        uncertain = self.add_variable(name, np.maximum(load_kw, 0), np.maximum(load_kw, 0))
        self.add_flow("electricity", uncertain)
        self.mark_as_forecast(uncertain, "load")

    def mark_as_forecast(self, variable: Variable, source: ForecastSource) -> None:
        """Declare that a variable's bounds, which are at least 0, scale with a forecast of the sun or load."""
        self._forecast_variables[variable.name] = source

    def flows_of(self, balance: Balance, meter: str | None = None) -> list[Flow]:
        """A balance's flows: all, or those behind one meter."""
        return [flow for flow in self.flows[balance] if meter in (None, flow.meter)]

    def load_of(self, balance: Balance, meter: str | None = None) -> np.ndarray:
        """A balance's known load in kW: all, or that behind one meter."""
        return self.loads[balance] if meter is None else self._meter_loads[balance, meter]

    def total_flow(self, balance: Balance, meter: str | None = None) -> Expression:
        """The sum of a balance's flows in each step."""
        flows = self.flows_of(balance, meter)
        if not flows:
            return Expression(np.zeros((self.timeline.size, 0), int), np.zeros((self.timeline.size, 0)))
        labels = np.column_stack([flow.variable.columns for flow in flows])
        return Expression(labels, np.column_stack([flow.weight for flow in flows]))

    def flow_bounds(self, balance: Balance, meter: str | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The least and the most that can be drawn from a network in each step, in kW, with its loads."""
        least = self.load_of(balance, meter)
        most = least
        for flow in self.flows_of(balance, meter):
            lower, upper = self._bounds(flow.variable)
            error = self._forecast_error if flow.variable.name in self._forecast_variables else 0
            at_lower = flow.weight * lower * (1 - error)
            at_upper = flow.weight * upper * (1 + error)
            least = least + np.minimum(at_lower, at_upper)
            most = most + np.maximum(at_lower, at_upper)
        return least, most

    # States

    def add_state(self, state: State, variable: Variable, *, passes_on: ArrayLike = True) -> Expression:
        """Make a variable a state, and return its value before each entry, for use in a balance equation.

        In a stage's first entry, that value is the stage's incoming state. The stage's last entry becomes
        its outgoing state. A stage for which `passes_on` is false hands on 0 instead.
        """
        if state.limit is not None:
            self._index_of(state.limit)
        self._states.append(state)
        stage_ends = np.concatenate([first_indices(self.stage), last_indices(self.stage)])
        self.add_variable(_boundary_name(state.name), -np.inf, at=stage_ends)
        incoming, outgoing = self._boundary_labels(state.name)
        self.entries[_boundary_name(state.name)] = [
            Entries(f"{state.name}.start", incoming, "stage"),
            Entries(f"{state.name}.end", outgoing, "stage"),
        ]

        stage_of_entry = self._columns[variable.name]["stage"]
        last_entries = variable.columns[last_indices(stage_of_entry)]
        passed_share = np.broadcast_to(passes_on, self.stage_count).astype(float)
        weights = np.column_stack([np.ones(self.stage_count), -passed_share])
        handed_on = Expression(np.column_stack([outgoing, last_entries]), weights)
        self.add_constraint(f"{state.name}.outgoing", handed_on == 0)

        before = np.roll(variable.columns, 1)
        before[first_indices(stage_of_entry)] = incoming
        return Expression(before[:, None], np.ones((before.size, 1)))

    def _boundary_labels(self, state_name: str) -> np.ndarray:
        """[incoming or outgoing, stage]: a state's columns."""
        return self.variable(_boundary_name(state_name)).columns.reshape(2, self.stage_count)

    def start_of(self, state_name: str, weight: float = 1) -> Expression:
        """weight × a state's value before the first step."""
        incoming, _ = self._boundary_labels(state_name)
        return Expression(incoming[:1, None], np.array([[weight]]))

    def end_of(self, state_name: str, weight: float = 1) -> Expression:
        """weight × a state's value after the last step."""
        _, outgoing = self._boundary_labels(state_name)
        return Expression(outgoing[-1:, None], np.array([[weight]]))

    def add_capacity(self, name: str, unit: str, size: Size) -> Expression:
        """Add a capacity that the optimiser chooses and pays for once, and return it for each step.

        It is a state, so that every stage has a copy. `name` must be the dotted path of its key.
        """
        chosen = self.add_variable(name, size.lowest, size.max, at=first_indices(self.stage))
        self.entries[name] = [
            Entries(name, chosen.columns[:1]),
            Entries(f"{name}.copy", chosen.columns[1:], "stage"),
        ]
        state = State(
            name=name,
            unit=unit,
            kind="size",
            start=None if size.is_open else size.max,
            long_term=size.is_open,
            low=size.lowest,
            high=size.max,
        )
        self.add_constraint(f"{name}.unchanged", chosen - self.add_state(state, chosen) == 0)
        self._pay_for_capacity(chosen, size)
        if size.co2_kg_per_year:
            stage_years = np.bincount(self.stage) * self.step_hours / HOURS_PER_YEAR
            self.embodied_kg.append(size.co2_kg_per_year * stage_years * (chosen - size.existing))
        return self.pick(chosen, self.stage)

    def tie_ends_to_capacity(self, path: str, level: State, end_share: float) -> None:
        """Let a level start at its `start_share` of a chosen capacity, and end at `end_share` of it or above."""
        assert level.start_share is not None and level.limit is not None
        capacity, start_share = level.start_share
        self.add_constraint(
            f"{path}.start", self.start_of(level.name) - self.start_of(capacity, start_share) == 0
        )
        spare = self.add_variable(f"{path}.spare", 0, level.high, at=np.array([self.timeline.size - 1]))
        self.soften(spare, "lower", level.limit)
        self.add_constraint(
            f"{path}.end", self.end_of(level.name) - self.end_of(capacity, end_share) - spare == 0
        )

    def _pay_for_capacity(self, chosen: Variable, size: Size) -> None:
        """The horizon's share of the yearly cost, all of it in the first stage."""
        years = size.years_in(self.timeline)
        is_first_stage = np.arange(self.stage_count) == 0
        self.add_cost(chosen, np.where(is_first_stage, size.cost_per_year * years, 0))
        if size.existing:
            self.add_fixed_cost(f"{chosen.name}.existing", -size.existing * size.cost_per_year * years)
        if not size.fixed_investment or size.added(size.max) <= NOTHING_ADDED:
            return
        fixed_cost = size.fixed_investment * size.yearly_share * years
        if size.added(size.lowest) > NOTHING_ADDED:
            self.add_fixed_cost(f"{chosen.name}.fixed_investment", fixed_cost)
            return
        first = np.zeros(1, int)
        built = self.add_variable(f"{chosen.name}.{BUILT}", 0, 1, at=first, integer=True)
        self.add_cost(built, fixed_cost)
        room = size.max - size.lowest
        self.add_constraint(
            f"{chosen.name}.only_if_built", self.pick(chosen, first) - room * built <= size.lowest
        )

    # The matrix form

    def program(self, breach_price: float) -> Program:
        """The model as arrays. Its stages are not yet linked, and its states have no start or end condition."""
        columns = np.concatenate(list(self._columns.values()))
        is_unknown = np.isnan(columns["lower"]) | np.isnan(columns["upper"]) | ~np.isfinite(columns["cost"])
        if is_unknown.any():
            name = list(self._columns)[columns["name"][is_unknown][0]]
            raise InputError(
                f"{name} has a bound or a cost that is not a number. Check the keys that it follows from."
            )
        rows = rows_of(self._constraints, columns.size)
        boundaries = np.array([self._boundary_labels(state.name) for state in self._states], dtype=int)
        incoming, outgoing = boundaries.reshape(len(self._states), 2, self.stage_count).transpose(1, 2, 0)
        layout = Layout(
            states=tuple(self._states),
            limits=tuple(limit for _, limit in self._limits.values()),
            steps=self.timeline.size,
            breach_price=breach_price,
            forecast_variables=self._forecast_variables,
            flows=frozenset(flow.variable.name for flows in self.flows.values() for flow in flows),
        )
        return Program(
            layout=layout,
            columns=columns,
            column_names=tuple(self._columns),
            matrix=rows.matrix,
            row_lower=rows.lower,
            row_upper=rows.upper,
            row_name=rows.name,
            row_names=rows.names,
            pairs=np.concatenate(self._pairs),
            incoming=incoming,
            outgoing=outgoing,
        )


def _require_new(name: str, taken: Mapping[str, object]) -> None:
    if name in taken:
        raise InputError(f"The model gets {name} twice. Rename one of the assets, or one of their variables.")


def _boundary_name(state_name: str) -> str:
    return f"{state_name} at stage ends"
