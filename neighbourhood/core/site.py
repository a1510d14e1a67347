"""What an asset can see of its case: the horizon, the weather and the other assets."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from buildings.archetypes import Archetype
from buildings.profiles import Conditions
from neighbourhood.core.fields import Part
from neighbourhood.core.series import Deferred
from neighbourhood.core.timeline import Timeline
from neighbourhood.core.weather import HeatPump, Weather
from neighbourhood.errors import InputError
from neighbourhood.tables.sunlight import Sunlight

AnyPart = TypeVar("AnyPart", bound=Part)


@dataclass(frozen=True)
class AssetPath:
    """Where an asset stands in a case. As text it is its dotted path, such as batteries.shared."""

    section: str
    name: str

    def __str__(self) -> str:
        return f"{self.section}.{self.name}"


@dataclass(frozen=True, kw_only=True)
class Site:
    """The surroundings of an asset."""

    timeline: Timeline
    cyclic: bool  # whether every level ends where it starts
    weather: Weather
    assets: Mapping[AssetPath, Part]

    def assets_of(self, kind: type[AnyPart]) -> dict[str, AnyPart]:
        """The assets of one kind, by name."""
        return {path.name: asset for path, asset in self.assets.items() if isinstance(asset, kind)}

    def conditions(self) -> Conditions:
        """The weather and calendar as the package `buildings` takes them. Missing weather counts as 0."""
        nothing = np.zeros(self.timeline.size)
        temperature = self.weather.temperature
        irradiance = self.weather.irradiance
        return Conditions(
            times=self.timeline.local,
            step_hours=self.timeline.step_hours,
            outdoor_c=nothing if temperature is None else temperature,
            irradiance=nothing if irradiance is None else np.maximum(irradiance, 0),
            workday=self.timeline.workday,
        )


def needs_default(value: object) -> bool:
    """Whether a series was left out, or given only as a change to its default."""
    return value is None or isinstance(value, Deferred)


@dataclass
class Defaults:
    """What an asset works with while it fills in its defaults. It notes what the user should be told.

    Assets are filled in the order of the registry, so `site` shows those of earlier sections complete.
    """

    site: Site
    archetypes: Mapping[str, Archetype]
    sunlight: Sunlight | None = None  # what the irradiance's file says of its plane and its timing
    # Where the case is a scenario or a variant of another: those of its assets that must keep their size.
    usual: Mapping[AssetPath, Part] = field(default_factory=dict)
    with_own_meter: frozenset[AssetPath] = frozenset()  # the buildings that stand alone behind a meter
    weather_used: set[str] = field(default_factory=set)
    warnings: list[str] = field(default_factory=list)
    failed: set[AssetPath] = field(default_factory=set)  # assets whose defaults could not be had

    def fill(self, part: AnyPart, **defaults: ArrayLike | None) -> AnyPart:
        """A copy of `part` in which these series take their default, unless they already have values.

        A change such as {scale: 1.2} is applied to the default. A default of None is passed over.
        """
        values = dict(part)
        changes = {}
        for name, default in defaults.items():
            if default is None or not needs_default(values[name]):
                continue
            series = np.broadcast_to(np.asarray(default, dtype=float), self.site.timeline.size)
            try:
                changes[name] = series if values[name] is None else values[name].resolve(series)
            except ValueError as error:
                raise InputError(f"{name} {error}") from None
        return part.replace(**changes)

    def require_weather(self, purpose: str, *names: str) -> list[Any]:
        """These keys of the weather. Raises InputError, naming the `purpose`, if the case lacks any."""
        weather = dict(self.site.weather)
        missing = [f"weather.{name}" for name in names if weather[name] is None]
        if missing:
            raise InputError(f"{purpose} needs {' and '.join(missing)}. Add what is missing under weather.")
        self.weather_used.update(names)
        return [weather[name] for name in names]

    def cop_of(self, heat_pump: HeatPump | None) -> np.ndarray | None:
        """A heat pump's COP in each step, or None if there is no heat pump."""
        if heat_pump is None:
            return None
        [outdoor_c] = self.require_weather("heat_pump", "temperature")
        return heat_pump.cop(outdoor_c)

    def update(self, path: AssetPath, asset: Part) -> None:
        """Put a changed asset in its place, such as a building that has handed a load to another asset."""
        self.site = replace(self.site, assets={**self.site.assets, path: asset})
