"""The base class of every asset. docs/how-to/extend.md shows how to add a kind."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, ClassVar, Literal, Self

import cloudpickle
import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.fields import Flag, Part, Text, key
from neighbourhood.core.site import AssetPath, Defaults, Site
from neighbourhood.core.sizing import Size

SeriesByName = Mapping[str, np.ndarray]  # each with one value for each step


@dataclass(frozen=True)
class Output:
    """A series that an asset adds to the schedule."""

    unit: str
    meaning: str


@dataclass(frozen=True, kw_only=True)
class TotalPlot:
    """A picture of an output that is a level, summed over the assets of a kind."""

    title: str
    output: str
    span: Literal["peak week", "horizon"] = "peak week"
    text: str = ""  # how to read a picture of the whole horizon


@dataclass(frozen=True, kw_only=True)
class BandPlot:
    """A picture of the peak week for each asset of a kind: an output that is a level, between its limits.

    Where there are many assets, those with the largest sum of the output `ranked_by` are shown.
    """

    title: str
    output: str
    band: str  # the name of the band in the legend
    lower: str
    upper: str
    ranked_by: str
    selection: str  # says which are shown, given {count} and {shown}


@dataclass(frozen=True, kw_only=True)
class Account:
    """What one asset draws and costs in a schedule. The bill is made from this, and not by the optimiser."""

    electricity_kw: np.ndarray | float = 0.0  # drawn from the network in each step; negative when feeding it
    heat_kw: np.ndarray | float = 0.0  # the same for the heat network
    purchases: np.ndarray | float = 0.0  # paid in each step for heat or fuel; the bill calls it heat
    emitted_kg: np.ndarray | float = 0.0  # the CO2 of that energy in each step
    operating: float = 0.0  # wear and other running costs over the horizon; they are no part of the bill
    discomfort: float = 0.0  # the cost of lost comfort over the horizon
    end_value: float = 0.0  # what the energy that it gains over the horizon is worth, by its own key
    # Without such a key, that gain as the energy that it took from a network; negative for what a loss spared.
    stored_electricity_kwh: float = 0.0
    stored_heat_kwh: float = 0.0


@dataclass(frozen=True, kw_only=True)
class HighestRates:
    """The most that one kWh can cost, be worth or emit in an asset. Breaches are priced above these."""

    price_per_kwh: float = 0.0
    end_value_per_kwh: float = 0.0
    co2_kg_per_kwh: float = 0.0


class Ownership(Enum):
    """Who gets an asset when every building has a meter of its own."""

    COMMON = auto()  # it stays behind a common meter
    DIVIDED = auto()  # every building gets an equal part
    DEALT_AT_RANDOM = auto()  # whole units go to buildings drawn at random
    DEALT_IN_ORDER = auto()  # whole units go to the same buildings first, so that sets stay together
    WITH_BUILDING = auto()  # it is a group of buildings, or is divided among those of its `host_group`


class Asset(Part):
    """Something behind the grid connection. A subclass's fields are its keys in the case file.

    A kind must set the class attributes that have no default, and implement the abstract methods. The other
    methods have defaults that suit a simple asset. tests/assets/test_contract.py holds every kind to them.
    """

    dimension: ClassVar[str]  # its name in schedules: the output x becomes the variable DIMENSION_x
    outputs: ClassVar[Mapping[str, Output]]
    equations: ClassVar[Mapping[str, str]] = {}  # the formula of each constraint, by name, for the manual
    examples: ClassVar[Mapping[str, Any]] = {}  # a section of a case, whose assets use every equation
    ownership: ClassVar[Ownership] = Ownership.COMMON
    plots: ClassVar[tuple[TotalPlot | BandPlot, ...]] = ()
    feeds_heat_network: ClassVar[bool] = False
    demand_equation: ClassVar[str | None] = None  # one whose right side is less a demand to hedge against
    dispatched_in_reference: ClassVar[bool] = False  # whether it answers prices also without flexibility
    # How its flexibility can lower its use of electricity, if it can. `run` tells what that saves apart.
    uses_less_by: ClassVar[str | None] = None
    # The keys from which `with_defaults` sizes it. Until one of them changes, other weather leaves its size.
    sized_by: ClassVar[frozenset[str]] = frozenset()
    sized_by_sections: ClassVar[frozenset[str]] = frozenset()  # likewise, whole sections of the case

    meter: Text | None = key("The meter that it is behind. Default: its building's, or `common`.", None)

    def __reduce_ex__(self, protocol: Any) -> Any:
        """Plain pickle, which child processes use, cannot send a class that a script or a notebook defines."""
        if type(self).__module__.startswith("neighbourhood."):
            return super().__reduce_ex__(protocol)
        return _received, (cloudpickle.dumps((type(self), self.__getstate__())),)

    # Reading the case

    def with_defaults(self, path: AssetPath, defaults: Defaults) -> Self:
        """A copy with the defaults that follow from other keys. Raises InputError if they cannot be had."""
        return self

    def problems(self, path: AssetPath, site: Site) -> Iterator[str]:
        """Faults that show only once every default is filled in. Each starts with its dotted path."""
        yield from ()

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        """Warnings about keys that do not do what the user probably means. Each starts with its dotted path."""
        yield from ()

    def uses_key(self, name: str) -> bool:
        """Whether changing this key can change the model. If not, giving or overriding it gets a warning."""
        if name == "meter":
            return self.uses_electricity
        return self.units > 0 or name == "count"

    @property
    def uses_electricity(self) -> bool:
        """Whether it can draw or feed electricity, and so needs a meter."""
        return self.units > 0

    def idle_keys(self) -> list[str]:
        """The keys that were given, but that the others leave without effect. One that is switched off has none."""
        used = {name for name in type(self).model_fields if self.uses_key(name)}
        if used <= {"count", "flexible"}:
            return []
        idle = self.given_keys - used
        for name, size in self.sizes().items():
            if size.yearly_cost is not None and "interest" in size.given_keys:
                idle.add(f"{name}.interest")
        return sorted(idle)

    # The model

    @abstractmethod
    def add_to(self, model: Model, path: AssetPath) -> None:
        """Add the asset's variables, constraints, flows, costs and states, named after `path`."""

    def add_links(self, model: Model, path: AssetPath) -> None:
        """Add constraints on other assets' variables. This is called once every asset has been added."""

    def part_paths(self, path: AssetPath, site: Site) -> list[str]:
        """If it consists of parts that each have the same variables: what their names start with."""
        return []

    @property
    def optimised_parts(self) -> int:
        """How many units with variables of their own it adds to the model, for estimating memory."""
        return 1

    def refitted(self, variables: SeriesByName, path: AssetPath) -> Self:
        """A copy whose linear model suits the size that foresight chose, or itself if it already does."""
        return self

    def highest_rates(self) -> HighestRates:
        """An asset that has prices or emissions of its own must declare them here."""
        return HighestRates()

    # The reference

    @property
    def is_flexible(self) -> bool:
        """Whether it has flexibility that the reference goes without."""
        return False

    def without_flexibility(self) -> Self:
        """The asset as it behaves in the reference."""
        return self

    # Results

    @classmethod
    def variable_name(cls, output: str) -> str:
        """What a schedule calls one of this kind's outputs."""
        return f"{cls.dimension}_{output}"

    @abstractmethod
    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        """Its `outputs`, from the model's solved variables. Powers and energies are for all its units."""

    @abstractmethod
    def account(self, outputs: SeriesByName, site: Site) -> Account:
        """What it draws and costs, from its outputs alone."""

    def check(self, outputs: SeriesByName, path: AssetPath, site: Site) -> Iterator[str]:
        """Warnings from trying its schedule on a finer model than the optimiser's. Each starts with its path."""
        yield from ()

    # Sizes and owners

    @abstractmethod
    def scaled(self, factor: float) -> Self:
        """A copy with so many times the units, or else the capacity."""

    @property
    def units(self) -> float:
        """How many equal units it stands for: its key `count`, if it has one."""
        return 1.0

    def single_units(self, site: Site) -> list[Self]:
        """One unit of each sort that it consists of. An asset that is dealt out must implement this."""
        raise NotImplementedError(f"{type(self).__name__} cannot be dealt out in whole units.")

    @property
    def is_random(self) -> bool:
        """Whether the series that it fills in are drawn at random, so that no operator knows them in advance."""
        return False

    @property
    def host_group(self) -> str | None:
        """The name of the group of buildings that it stands in, if any."""
        return None

    @property
    def follows(self) -> str | None:
        """The name of an asset of the same kind that must be behind the same meter, if any."""
        return None

    def sizes(self) -> dict[str, Size]:
        """Its capacities that are given as ranges, by key."""
        return {name: value for name, value in self if isinstance(value, Size)}


def _received(pickled: bytes) -> Asset:
    kind, state = cloudpickle.loads(pickled)
    asset = kind.__new__(kind)
    asset.__setstate__(state)
    return asset


class FlexibleAsset(Asset):
    """An asset that can shift energy. With `flexible: false`, `add_to` must add its reference behaviour."""

    flexible: Flag = key("If false, it behaves as in the reference.", True)

    @property
    def is_flexible(self) -> bool:
        return self.flexible and self.units > 0

    def without_flexibility(self) -> Self:
        return self.replace(flexible=False)

    @property
    def optimised_parts(self) -> int:
        return 1 if self.is_flexible else 0
