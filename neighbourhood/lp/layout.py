"""What a model declares besides its matrix: states, soft limits and forecast variables."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

LimitKind = Literal["connection", "target", "heat", "asset", "extension"]
ForecastSource = Literal["sun", "load"]

# What the names of an extension's variables and rows start with, and the variable that holds its cost in each step
EXTENSION_VARIABLES = "extension_"
EXTENSION_ROWS = "the extension's "
EXTENSION_COST = "cost_of_extension"


@dataclass(frozen=True)
class Limit:
    """A rule that may be broken at a price where a hard one would leave no schedule.

    Attributes
    ----------
    name
        What a result calls it, usually the key that sets it.
    unit
        The unit in which a breach is measured.
    kwh_per_unit
        The energy that a breach of one unit in one step stands for. It puts breaches of different
        limits on one scale.
    kind
        Lets a caller soften some limits and keep the others. A limit of an extension is on the rows of its name,
        and any other is on the bounds of columns.
    """

    name: str
    unit: str
    kwh_per_unit: float
    kind: LimitKind = "asset"


@dataclass(frozen=True, kw_only=True)
class State:
    """A state variable: a quantity that passes from one stage to the next.

    Attributes
    ----------
    name, unit
        Saved policies and `operate` know the state by this name.
    kind
        A "level" is stored energy, such as a state of charge or a temperature. A "peak" is a sum of the
        month's highest loads, a "ratchet" the highest level of some earlier months,
        and a "heat_peak" a heat source's highest output in the month. An "inventory"
        counts towards a target, an "allowance" is what the month has used of its cap on support, and a "size" is a
        chosen capacity. Other code asks the properties below.
    label
        The reader's words for it, where those that follow from its name will not do.
    start
        The value before the first step. None lets the optimiser choose it.
    end_floor
        The lowest value at the horizon's end.
    pinned_floor
        The lowest value at each stage's end when the state is pinned, that is, reset to `start` in every
        stage instead of carried.
    limit
        The limit that is breached when the state ends below a floor, or above a hard target.
    long_term
        Whether the state is carried also when the others are pinned.
    low, high
        The range of values that make sense.
    start_share
        For a level that starts at a share of a chosen capacity: the name of that state, and the share.
    highest_price
        An upper bound on the marginal cost of the state, if one is known.
    """

    name: str
    unit: str
    kind: Literal["level", "peak", "ratchet", "heat_peak", "inventory", "allowance", "size"] = "level"
    label: str | None = None
    start: float | None
    end_floor: float = -np.inf
    pinned_floor: float = -np.inf
    limit: Limit | None = None
    long_term: bool = False
    low: float = -np.inf
    high: float = np.inf
    start_share: tuple[str, float] | None = None
    highest_price: float | None = None

    @property
    def is_level(self) -> bool:
        """Whether it is stored energy, which a cyclic horizon ends as it began."""
        return self.kind == "level"

    @property
    def is_inventory(self) -> bool:
        """Whether it sums a flow over the horizon."""
        return self.kind == "inventory"

    @property
    def is_size(self) -> bool:
        """Whether it is a chosen capacity, which every stage hands on unchanged."""
        return self.kind == "size"

    @property
    def is_meter_peak(self) -> bool:
        """Whether it sums a meter's highest loads of this month."""
        return self.kind == "peak"

    @property
    def sets_demand_charge(self) -> bool:
        """Whether a meter's demand charge rises with it. It may be handed on higher than it need be."""
        return self.kind in ("peak", "ratchet")

    @property
    def resets_monthly(self) -> bool:
        """Whether every month starts it at 0."""
        return self.kind in ("peak", "heat_peak", "allowance")

    @property
    def is_seasonal(self) -> bool:
        """Whether it is energy that is stored for longer than a month."""
        return self.long_term and self.is_level


@dataclass(frozen=True)
class Layout:
    """What all scenarios of a case share.

    Attributes
    ----------
    states, limits
        In the order in which the model declared them.
    steps
        The number of steps in the whole horizon.
    breach_price
        The price of each kWh of breach. It lies above any real marginal cost.
    forecast_variables
        The variables whose bounds are a forecast, by name, each with the source of its error.
    flows
        The names of the variables that enter a balance. Once a step is carried out, these cannot change.
    """

    states: tuple[State, ...]
    limits: tuple[Limit, ...]
    steps: int
    breach_price: float
    forecast_variables: dict[str, ForecastSource]
    flows: frozenset[str] = frozenset()

    @property
    def start(self) -> np.ndarray:
        """Each state's value before the first step; NaN where the optimiser chooses it."""
        return np.array([np.nan if state.start is None else state.start for state in self.states])

    @property
    def breach_prices(self) -> np.ndarray:
        """For each limit, the price of a breach of one unit in one step."""
        return np.array([self.price_of(limit) for limit in self.limits])

    def price_of(self, limit: Limit | None) -> float:
        """The price of breaching a limit by one unit in one step; without a limit, that of one kWh."""
        return self.breach_price if limit is None else self.breach_price * limit.kwh_per_unit
