"""A field of boreholes, as a store of heat from which ground-source heat pumps draw.

The store is fitted to R(t), the field's response to a steady load by its g-function, at three times. R after a week
is the resistance r between the store and the fluid, which limits the power. The rest of R after `design_years` is
the resistance to the undisturbed ground, which gives the loss, or the gain while the store is the colder. R after
three months gives the time constant τ, and so the heat capacity C. The level is the heat above `min_fluid_c`.

The horizon stands for a time late in the field's life. By default it starts where the field has settled under the
case's own loads without flexibility, with its heat pumps running first. It must end warm enough for the years to be
repeated. Heat from cooling can recharge it, and so can up to `recharge_kw` from the heat network, in the reference too.
Where the count is a range, a whole year starts at whatever level it also ends. The boreholes then first disturb each
other as in the smallest field that carries the whole load, and foresight solves again if it chooses a much smaller one.

After solving, the schedule is repeated for `design_years` on the g-function of the chosen field. There is a warning
if the fluid then passes a limit by more than 0.5 K.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Self

import numpy as np
from pydantic import Field, PrivateAttr, model_validator

from neighbourhood.core import ground
from neighbourhood.core.asset import Account, Asset, Output, Ownership, SeriesByName, TotalPlot
from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Expression
from neighbourhood.core.fields import Amount, Count, Number, key
from neighbourhood.core.messages import suggest
from neighbourhood.core.site import AssetPath, Site
from neighbourhood.core.sizing import (
    HOURS_PER_YEAR,
    NOTHING_ADDED,
    Capacity,
    Size,
    capacity_range,
    scaled_capacity,
)
from neighbourhood.core.timeline import first_indices
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import Limit, State

_WEEK_HOURS = 168
_SEASON_HOURS = HOURS_PER_YEAR / 4
_TOLERANCE_K = 0.5
_REFIT_TOLERANCE = 0.05  # of the resistance to the undisturbed ground
_MOST_BOREHOLES = 2000
_FEWEST_CHECKED = 0.01  # boreholes; the load on fewer is the solver's noise


def ground_tally(name: str) -> str:
    """The name of the tally to which an asset adds the heat that it takes from these boreholes."""
    return f"boreholes.{name}"


def check_field_exists(name: str | None, site: Site) -> None:
    """Raise InputError if an asset names boreholes that the case lacks."""
    fields = site.assets_of(Boreholes)
    if name is not None and name not in fields:
        raise InputError(f"there are no boreholes {name!r}. {suggest(name, fields)}")


@dataclass(frozen=True, kw_only=True)
class GroundStore:
    """One borehole of a field, as a store."""

    kwh_per_k: float  # C
    kw_per_k: float  # 1 / r: the power for each kelvin between the store and the fluid
    tau_h: float  # with which it returns to the undisturbed temperature


class Boreholes(Asset):
    """A field of equal boreholes. The defaults are our assumptions for Norwegian bedrock."""

    dimension = "borehole_field"
    ownership = Ownership.COMMON
    dispatched_in_reference = True
    outputs = {
        "taken_kw": Output("kW", "Heat taken from the ground, less what is put in."),
        "recharge_kw": Output("kW", "Taken from the heat network."),
        "level_kwh": Output("kWh", "The store's heat above `min_fluid_c`."),
        "first_fluid_c": Output("°C", "The fluid's mean temperature in the first year, by the g-function."),
        "last_fluid_c": Output("°C", "The same in the last of `design_years`."),
    }
    equations = {
        "taken": "taken = Σ heat·(1 − 1/cop) of its heat pumps − heat from cooling − recharge",
        "balance": "level[t] = a·level[t−1] + (1 − a)·(count·C·(ground_c − min_fluid_c) − τ·taken), a = exp(−Δ/τ)",
        "too_cold": "level / C − r·taken ≥ 0",
        "too_warm": "level / C − r·taken ≤ count·(max_fluid_c − min_fluid_c)",
        "start": "the level before the first step is that of `start_c`, or else free, where the count is chosen",
        "end": "the last level is at least that of `end_c`, or else the first, likewise",
    }
    plots = (
        TotalPlot(title="Heat in the ground", output="level_kwh", span="horizon", text="All boreholes."),
    )
    sized_by_sections = frozenset({"boreholes", "buildings", "heat_sources", "solar_collectors", "cooling"})
    examples = {
        "known": {"count": 2, "end_c": 0},
        "chosen": {"count": {"max": 4, "yearly_cost": 100}, "end_c": 0},
    }

    count: Capacity = key("Number of boreholes, or a range to choose from; need not be whole.")
    depth_m: Annotated[Number, Field(ge=20, le=1000)] = key("Active depth of each.", 250)
    spacing_m: Annotated[Number, Field(ge=2, le=100)] = key("Between neighbours, in a square grid.", 15)
    radius_m: Annotated[Number, Field(ge=0.03, le=0.2)] = key("Of a borehole.", 0.06)
    resistance_mk_per_w: Annotated[Number, Field(ge=0.01, le=1)] = key("From fluid to wall, m·K/W.", 0.1)
    conductivity_w_per_mk: Annotated[Number, Field(ge=0.3, le=10)] = key("Of the ground, W/(m·K).", 3)
    heat_capacity_mj_per_m3k: Annotated[Number, Field(ge=0.5, le=5)] = key("Of the ground, MJ/(m³·K).", 2.2)
    ground_c: Number = key("The undisturbed ground's mean temperature over the depth.", 8)
    min_fluid_c: Number = key("The lowest mean temperature of the fluid.", -1)
    max_fluid_c: Number = key("The highest.", 25)
    start_c: Number | None = key("Of the store. Default: where it settles under the case's loads.", None)
    end_c: Number | None = key(
        "At least this at the end. Default: as the field can bear year after year.", None
    )
    design_years: Annotated[Count, Field(le=100)] = key("For how long the field must last.", 25)
    recharge_kw: Amount = key("The most that it may take from the heat network, such as from collectors.", 0)

    _fitted_count: float = PrivateAttr(1)  # where the count is a range: the field whose g-function counts
    _fluid_c: np.ndarray | None = PrivateAttr(None)

    # Reading the case

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.min_fluid_c >= self.max_fluid_c:
            raise ValueError("min_fluid_c must be below max_fluid_c. Swap them.")
        for name in ("ground_c", "start_c", "end_c"):
            value = getattr(self, name)
            if value is not None and not self.min_fluid_c <= value <= self.max_fluid_c:
                raise ValueError(
                    f"{name} {value:g} must lie between min_fluid_c and max_fluid_c. Change one."
                )
        if capacity_range(self.count)[1] > _MOST_BOREHOLES:
            raise ValueError(f"count is above {_MOST_BOREHOLES:,}. Lower it, or its max, or split the field.")
        return self

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        if not any(dict(other).get("boreholes") == path.name for other in site.assets.values()):
            yield f"{path}: nothing uses them. Give a heat pump or a cooler `boreholes: {path.name}`."

    def fitted_to(self, count: float) -> Self:
        """A copy that answers as a field of so many boreholes does, where its count is a range."""
        copy = self.replace()
        copy._fitted_count = count
        return copy

    def with_temperatures(
        self, start_c: float | None, end_c: float | None, fluid_c: np.ndarray | None
    ) -> Self:
        """A copy with the store's temperatures at the horizon's ends, and the fluid's that is expected in each step."""
        copy = self.replace(start_c=start_c, end_c=end_c)
        copy._fluid_c = fluid_c
        return copy

    def settled_as(self, usual: "Boreholes") -> Self:
        """A copy with the past of the same field in another scenario."""
        return self.fitted_to(usual._fitted_count).with_temperatures(
            usual.start_c, usual.end_c, usual._fluid_c
        )

    @property
    def expected_fluid_c(self) -> np.ndarray | float:
        """The temperature by which its heat pumps' COP is reckoned."""
        return self.min_fluid_c if self._fluid_c is None else self._fluid_c

    # The store

    def field(self, count: float) -> ground.Field:
        """The field of so many boreholes, rounded up."""
        keys = {name: value for name, value in self if name in ground.Field.__dataclass_fields__}
        return ground.Field(**keys | {"count": max(math.ceil(count - NOTHING_ADDED), 1)})

    def store(self) -> GroundStore:
        """One borehole of the field, fitted to its g-function."""
        hours = np.array([_WEEK_HOURS, _SEASON_HOURS, self.design_years * HOURS_PER_YEAR])
        count = float(np.clip(self._fitted_count, *capacity_range(self.count)))
        week, season, life = self.field(count).resistance(hours).tolist()
        tau_h = -_SEASON_HOURS / math.log(1 - (season - week) / (life - week))
        return GroundStore(kwh_per_k=tau_h / (life - week), kw_per_k=1 / week, tau_h=tau_h)

    def _levels_kwh(self) -> tuple[float, float, float]:
        """One borehole's level at the start, its lowest at the end, and its highest."""
        temperatures_c = np.array([self.start_c, self.end_c, self.max_fluid_c])
        start, end, highest = self.store().kwh_per_k * (temperatures_c - self.min_fluid_c)
        return start, end, highest

    # The model

    def _most_kw(self) -> float:
        return capacity_range(self.count)[1] * self.store().kw_per_k * (self.max_fluid_c - self.min_fluid_c)

    @property
    def uses_electricity(self) -> bool:
        return False

    def add_to(self, model: Model, path: AssetPath) -> None:
        store = self.store()
        most_kw = self._most_kw()
        recharge = model.add_variable(f"{path}.recharge_kw", 0, self.recharge_kw)
        model.add_flow("heat", recharge)
        model.add_flow(ground_tally(path.name), recharge, -1)
        taken = model.add_variable(f"{path}.taken_kw", -most_kw, most_kw)
        state = self._state(path)
        level = model.add_variable(state.name, 0, state.high)
        before = model.add_state(state, level)
        count = self._add_count(model, path, state)

        retention = math.exp(-model.step_hours / store.tau_h)
        undisturbed_kwh = count * (store.kwh_per_k * (self.ground_c - self.min_fluid_c))
        gained = (1 - retention) * (undisturbed_kwh - store.tau_h * taken)
        model.add_constraint(f"{path}.balance", level - retention * before - gained == 0)
        margin_kw = level * (store.kw_per_k / store.kwh_per_k) - taken
        model.add_constraint(f"{path}.too_cold", margin_kw >= 0)
        span_kw = store.kw_per_k * (self.max_fluid_c - self.min_fluid_c)
        model.add_constraint(f"{path}.too_warm", margin_kw - count * span_kw <= 0)

    def _state(self, path: AssetPath) -> State:
        fewest, most = capacity_range(self.count)
        start_kwh, end_kwh, highest_kwh = self._levels_kwh()
        return State(
            name=f"{path}.level_kwh",
            unit="kWh",
            start=start_kwh * most if fewest == most else None,
            start_share=None if fewest == most else (f"{path}.count", start_kwh),
            end_floor=end_kwh * most if fewest == most else -np.inf,
            limit=Limit(f"{path}.end_c", "kWh", kwh_per_unit=1),
            long_term=True,
            low=0,
            high=highest_kwh * most,
        )

    def _add_count(self, model: Model, path: AssetPath, state: State) -> Expression | float:
        if not isinstance(self.count, Size):
            return self.count
        count = model.add_capacity(f"{path}.count", "boreholes", self.count)
        if not self.count.is_open or model.site.cyclic:
            return count
        if self.given_keys & {"start_c", "end_c"} or model.timeline.hours < HOURS_PER_YEAR:
            _, end_kwh, _ = self._levels_kwh()
            model.tie_ends_to_capacity(str(path), state, end_kwh)
        else:
            _end_as_it_began(model, path, state)
        return count

    def refitted(self, variables: SeriesByName, path: AssetPath) -> Self:
        if (
            not isinstance(self.count, Size)
            or (chosen := float(variables[f"{path}.count"][0])) < _FEWEST_CHECKED
        ):
            return self
        copy = self.fitted_to(chosen)
        before, after = (store.tau_h / store.kwh_per_k for store in (self.store(), copy.store()))
        return self if math.isclose(before, after, rel_tol=_REFIT_TOLERANCE) else copy

    def add_links(self, model: Model, path: AssetPath) -> None:
        taken = model.variable(f"{path}.taken_kw")
        model.add_constraint(f"{path}.taken", taken - model.total_flow(ground_tally(path.name)) == 0)

    # Results

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        outputs = {name: variables[f"{path}.{name}"] for name in ("taken_kw", "recharge_kw", "level_kwh")}
        count = float(variables[f"{path}.count"][0]) if isinstance(self.count, Size) else self.count
        steps = site.timeline.size
        each_kw = outputs["taken_kw"] / count if count > _FEWEST_CHECKED else np.zeros(steps)
        cooling_k = self.field(count).cooling_k(np.tile(each_kw, self._laps(site)), site.timeline.step_hours)
        fluid_c = self.ground_c - cooling_k
        return outputs | {"first_fluid_c": fluid_c[:steps], "last_fluid_c": fluid_c[-steps:]}

    def _laps(self, site: Site) -> int:
        """How often the horizon is repeated in the check. Less than a year cannot stand for the field's life."""
        hours = site.timeline.hours
        return 1 if hours < HOURS_PER_YEAR else max(round(self.design_years * HOURS_PER_YEAR / hours), 1)

    def check(self, outputs: SeriesByName, path: AssetPath, site: Site) -> Iterator[str]:
        fluid_c = np.concatenate([outputs["first_fluid_c"], outputs["last_fluid_c"]])
        within = f" within {self.design_years} years" if self._laps(site) > 1 else ""
        if fluid_c.min() < self.min_fluid_c - _TOLERANCE_K:
            yield (
                f"{path}: by the g-function the fluid would fall to {fluid_c.min():.1f} °C{within}, below "
                f"min_fluid_c {self.min_fluid_c:g}. Add boreholes or recharge, or solve with a higher min_fluid_c."
            )
        if fluid_c.max() > self.max_fluid_c + _TOLERANCE_K:
            yield (
                f"{path}: by the g-function the fluid would rise to {fluid_c.max():.1f} °C{within}, above "
                f"max_fluid_c {self.max_fluid_c:g}. Add boreholes, or solve with a lower max_fluid_c."
            )

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        return Account(heat_kw=outputs["recharge_kw"])

    def scaled(self, factor: float) -> Self:
        return self.replace(
            count=scaled_capacity(self.count, factor), recharge_kw=scaled_capacity(self.recharge_kw, factor)
        )


def _end_as_it_began(model: Model, path: AssetPath, level: State) -> None:
    """Leave the first level to the optimiser, and carry it through the stages as a floor under the last."""
    assert level.limit is not None
    first = model.add_variable(
        f"{path}.first_level_kwh", 0, level.high, at=first_indices(model.stage), per="stage"
    )
    before = model.add_state(replace(level, name=first.name), first)
    model.add_constraint(f"{first.name}.unchanged", first - before == 0)
    model.add_constraint(f"{path}.start", model.start_of(level.name) - model.start_of(first.name) == 0)
    spare = model.add_variable(f"{path}.spare", 0, level.high, at=np.array([model.timeline.size - 1]))
    model.soften(spare, "lower", level.limit)
    model.add_constraint(f"{path}.end", model.end_of(level.name) - model.end_of(first.name) - spare == 0)
