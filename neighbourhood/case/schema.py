"""The whole case: checked, with every series as one value for each step, and frozen."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, PrivateAttr

from neighbourhood.case.assets import Appliance, Battery, Building, HeatSource, HeatStore, Pv, Size, Vehicle
from neighbourhood.case.fields import Part, Positive, key, leaves
from neighbourhood.case.settings import Grid, PolicySettings, Targets, Time, Uncertainty, Weather
from neighbourhood.case.timeline import DAY, Timeline, format_duration

SECTIONS = ("buildings", "pv", "batteries", "heat_stores", "vehicles", "heat_sources", "appliances")
_MODEL_KEYS = ("time", "grid", "targets", *SECTIONS)
Text = Annotated[str, Field(coerce_numbers_to_str=True)]


@dataclass(frozen=True)
class Origin:
    """Where a case came from, so that variants can be made of it and a run repeated."""

    document: dict[str, Any]  # as written, with the overrides applied
    folder: Path
    source: str
    files: Mapping[str, list[dict[str, str]]] = field(default_factory=dict)  # what was understood, by path
    weather_used: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()


class Money(Part):
    """The keys that are needed before any series can be read."""

    currency: str = key("Every price and cost is in this.", "EUR")
    exchange: dict[str, Positive] = key("The price of other currencies that files use.", {})


class Case(Money):
    """A neighbourhood behind one grid connection. Make one with `load_case`."""

    format: Literal[1] = key("The version of this format.", 1)
    name: Text | None = key("Shown in reports. Default: the file's name.", None)
    time: Time = key("The horizon.")
    weather: Weather = key("Drives archetypes, heat pumps and PV.", {})
    grid: Grid = key("The connection and its tariff.")
    targets: Targets = key("Limits over the whole horizon.", {})
    archetypes: str | None = key("A file with archetypes of your own.", None)
    buildings: dict[str, Building] = key("Groups of buildings, by name.", {})
    pv: dict[str, Pv] = key("Solar panels, by name.", {})
    batteries: dict[str, Battery] = key("Batteries, by name.", {})
    heat_stores: dict[str, HeatStore] = key("Stores on the heat network, by name.", {})
    vehicles: dict[str, Vehicle] = key("Fleets of vehicles, by name.", {})
    heat_sources: dict[str, HeatSource] = key("Sources on the heat network, by name.", {})
    appliances: dict[str, Appliance] = key("Shiftable appliances, by name.", {})
    uncertainty: Uncertainty | None = key("Default: one scenario.", None)
    policy: PolicySettings = key("How the policy is trained.", {})
    map: str | None = key("A GeoJSON file of the buildings, for the report.", None)

    _timeline: Timeline = PrivateAttr()
    _origin: Origin = PrivateAttr()

    @property
    def timeline(self) -> Timeline:
        return self._timeline

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def title(self) -> str:
        return self.name or Path(self.origin.source).stem

    @property
    def stage(self) -> np.ndarray:
        """The stage of each step."""
        return self.timeline.stages(self.uncertainty.stage // DAY if self.uncertainty else 1)

    def items(self) -> Iterator[tuple[str, str, Any]]:
        """The section, name and keys of every asset."""
        for section in SECTIONS:
            for name, item in getattr(self, section).items():
                yield section, name, item

    def series(self) -> dict[str, np.ndarray]:
        """Every series, by dotted path."""
        return {path: value for path, value in leaves(self) if isinstance(value, np.ndarray)}

    def model_inputs(self, *, defaults: bool = True) -> dict[str, Any]:
        """Every value that can reach the model, by dotted path."""
        return dict(leaves({name: getattr(self, name) for name in _MODEL_KEYS}, defaults=defaults))

    def sizes(self) -> dict[str, Size]:
        """The capacities that are given as ranges, by dotted path."""
        return {
            f"{section}.{name}.{field}": value
            for section, name, item in self.items()
            for field, value in item
            if isinstance(value, Size)
        }

    def with_items(self, section: str, **changes: Any) -> "Case":
        """A copy in which every item of a section has other, already checked values."""
        items = {name: item.but(**changes) for name, item in getattr(self, section).items()}
        return self.but(**{section: items})

    def without_flexibility(self) -> "Case":
        case = self
        for section in ("buildings", "batteries", "heat_stores", "vehicles", "appliances"):
            case = case.with_items(section, flexible=False)
        return case

    def __repr__(self) -> str:
        assets = ", ".join(f"{section}.{name}" for section, name, _ in self.items())
        horizon = f"{self.time.start} to {self.time.end} by {format_duration(self.time.step)}"
        return f"<Case {self.title}: {horizon}; {assets}>"

    __str__ = __repr__
