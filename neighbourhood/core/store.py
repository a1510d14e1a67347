"""What batteries, heat stores and vehicles have in common: their keys and the storage equation."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from neighbourhood.core.asset import Account, FlexibleAsset, HighestRates, Output, SeriesByName
from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Variable
from neighbourhood.core.fields import Amount, Efficiency, Flag, Power, Share, key
from neighbourhood.core.site import AssetPath, Site
from neighbourhood.core.sizing import Capacity, Size, capacity_range, scaled_capacity
from neighbourhood.errors import InputError
from neighbourhood.lp.layout import Limit, State

Kilowatts = np.ndarray | float  # the same in every step, or one value for each

# The tallies from which network/store_rules.py makes its constraints
OWN_GENERATION = "own_generation"  # the output of PV
FREE_DISCHARGE = "free_discharge"  # of the stores that may export
BARRED_DISCHARGE = "barred_discharge"  # of those that may not
SOLAR_CHARGE = "solar_charge"  # of those that may not charge on the grid


class Store(FlexibleAsset):
    """A store of energy with a state of charge, here called its level. It is the base of three kinds."""

    network: ClassVar[Literal["electricity", "heat"]] = "electricity"
    outputs = {
        "charge_kw": Output("kW", "Taken from the network."),
        "discharge_kw": Output("kW", "Given to the network."),
        "level_kwh": Output("kWh", "The state of charge at the step's end."),
    }
    equations = {
        "balance": "level[t] = (1 − loss)^Δ·level[t−1] + Δ·(charge·η_charge − discharge / η_discharge − driving)"
    }

    capacity_kwh: Capacity = key("Capacity, or a range to choose from.")
    charge_kw: Power | None = key("Limit on the network's side.", None)
    discharge_kw: Power | None = key("Limit on the network's side.", None)
    kw_per_kwh: Amount | None = key("Gives the kW limits that are not given.", 0.5)
    charge_efficiency: Efficiency = key("Share of the charge that is stored.", 0.95)
    discharge_efficiency: Efficiency = key("Share of what leaves the store that arrives.", 0.95)
    loss_per_hour: Annotated[Share, Field(lt=1)] = key("Share of the level lost in an hour.", 0)
    min_level: Share = key("Share of the capacity.", 0)
    max_level: Share = key("Share of the capacity.", 1)
    start_level: Share = key("Share of the capacity.", 0.5)
    end_level: Share | None = key("At least this at the end. Default: `start_level`.", None)
    end_value_per_kwh: Amount = key("What each kWh gained, or lost, over the horizon is worth.", 0)
    seasonal: Flag = key("Carry the level also with `carry: long_term`.", False)
    wear_cost_per_kwh: Amount = key("For each kWh discharged, on the network's side.", 0)
    may_export: Flag = key("If false, its electricity may not leave through the meter.", True)
    grid_charging: Flag = key("If false, it charges only on the output of PV.", True)

    @property
    def final_level(self) -> float:
        """The lowest level at the horizon's end, as a share of the capacity."""
        return self.start_level if self.end_level is None else self.end_level

    def required_levels(self) -> dict[str, float]:
        """The shares of the capacity that the level must be able to reach, by key."""
        end_key = "start_level" if self.end_level is None else "end_level"
        return {"min_level": self.min_level, end_key: self.final_level}

    @model_validator(mode="after")
    def _check_levels(self) -> Self:
        problems = [
            f"{name} {level:g} is above max_level {self.max_level:g}. Lower it, or raise max_level."
            for name, level in self.required_levels().items()
            if level > self.max_level
        ]
        if problems:
            raise InputError(problems)
        return self

    def doubts(self, path: AssetPath, site: Site) -> Iterator[str]:
        if site.cyclic:
            for name in sorted(self.given_keys & {"end_level", "end_value_per_kwh"}):
                yield f"{path}.{name}: does not apply, since with time.cyclic the level ends where it starts."

    def uses_key(self, name: str) -> bool:
        has_both_limits = self.charge_kw is not None and self.discharge_kw is not None
        if self.network == "heat" and name in ("may_export", "grid_charging"):
            return False
        return super().uses_key(name) and not (name == "kw_per_kwh" and has_both_limits)

    @property
    def uses_electricity(self) -> bool:
        return self.network == "electricity" and super().uses_electricity

    def retention(self, step_hours: float) -> float:
        """The share of the level that is left after one step."""
        return (1 - self.loss_per_hour) ** step_hours

    def power_limits(self, step_hours: float) -> tuple[Kilowatts, Kilowatts]:
        """The limits of charge and discharge. Without any, they are what fills the store in one step."""
        _, largest_kwh = capacity_range(self.capacity_kwh)
        if self.kw_per_kwh is None:
            default_kw = largest_kwh / step_hours / self.charge_efficiency
        else:
            default_kw = self.kw_per_kwh * largest_kwh
        charge_kw = default_kw if self.charge_kw is None else self.charge_kw
        discharge_kw = default_kw if self.discharge_kw is None else self.discharge_kw
        return charge_kw, discharge_kw

    def add_storage(
        self,
        model: Model,
        path: AssetPath,
        name: str,
        *,
        connected: np.ndarray | float = 1,
        driving_kw: Kilowatts = 0,
        floors: Mapping[str, np.ndarray] | None = None,
    ) -> None:
        """Add the charge, discharge and level of one unit, and the balance between them.

        Parameters
        ----------
        path, name
            Limits are named after `path`, and variables and constraints after `name`.
        connected
            The share of each step in which it can charge or discharge.
        driving_kw
            What is drawn from it besides the discharge.
        floors
            Further lowest levels in each step, as shares of the capacity, by the key that sets them.
        """
        hours = model.step_hours
        charge_limit, discharge_limit = self.power_limits(hours)
        charge = model.add_variable(f"{name}.charge_kw", 0, charge_limit * connected)
        discharge = model.add_variable(f"{name}.discharge_kw", 0, discharge_limit * connected)
        model.add_flow(self.network, charge, self.units)
        model.add_flow(self.network, discharge, -self.units)
        is_lossless = self.charge_efficiency == self.discharge_efficiency == 1
        # Beside a store that may not export, another's overlap would count as discharge that may be exported.
        all_may_export = all(store.may_export for store in _electric_stores(model.site))
        model.make_exclusive(
            charge, discharge, overlap_cancels=is_lossless and (all_may_export or not self.may_export)
        )
        model.add_cost(discharge, self.wear_cost_per_kwh * self.units * hours)
        if self.network == "electricity":
            model.add_flow(FREE_DISCHARGE if self.may_export else BARRED_DISCHARGE, discharge, self.units)
            if not self.grid_charging:
                model.add_flow(SOLAR_CHARGE, charge, self.units)

        level = self._add_level(model, path, name, floors or {}, is_drained=bool(np.any(driving_kw)))
        kept = self.retention(hours) * model.add_state(self._state(path, level.name), level)
        gained = hours * self.charge_efficiency * charge - hours / self.discharge_efficiency * discharge
        model.add_constraint(f"{name}.balance", level - kept - gained == -hours * driving_kw)
        if self.end_value_per_kwh and not model.site.cyclic:
            # Only the gain is paid for. Otherwise every kWh of capacity would come with free content.
            value = self.end_value_per_kwh * self.units
            model.add_end_value(level, value)
            if not isinstance(self.capacity_kwh, Size):
                model.add_fixed_cost(f"{name}.start_content", value * self.start_level * self.capacity_kwh)

    def _add_level(
        self, model: Model, path: AssetPath, name: str, floors: Mapping[str, np.ndarray], is_drained: bool
    ) -> Variable:
        """The level, with soft bounds wherever an incoming state could put them out of reach."""
        smallest_kwh, largest_kwh = capacity_range(self.capacity_kwh)
        floor = np.maximum.reduce([np.full(model.timeline.size, self.min_level), *floors.values()])
        level = model.add_variable(f"{name}.level_kwh", floor * smallest_kwh, self.max_level * largest_kwh)
        model.soften(level, "lower", self._limit(path, "min_level"), where=(floor > 0) | is_drained)
        for floor_key, share in floors.items():
            model.soften(level, "lower", self._limit(path, floor_key), where=share > self.min_level)
        if self.start_level > self.max_level:
            model.soften(level, "upper", self._limit(path, "max_level"))
        return level

    def _limit(self, path: AssetPath, limit_key: str) -> Limit:
        return Limit(f"{path}.{limit_key}", "kWh", kwh_per_unit=self.units)

    def _state(self, path: AssetPath, name: str) -> State:
        smallest_kwh, largest_kwh = capacity_range(self.capacity_kwh)
        return State(
            name=name,
            unit="kWh",
            start=self.start_level * largest_kwh if smallest_kwh == largest_kwh else None,
            start_share=(f"{path}.capacity_kwh", self.start_level) if smallest_kwh < largest_kwh else None,
            end_floor=self.final_level * smallest_kwh if smallest_kwh == largest_kwh else -np.inf,
            pinned_floor=self.start_level * smallest_kwh,
            limit=self._limit(path, "end_level"),
            long_term=self.seasonal,
            low=0,
            high=largest_kwh,
        )

    def highest_rates(self) -> HighestRates:
        return HighestRates(end_value_per_kwh=self.end_value_per_kwh + self.wear_cost_per_kwh)

    def first_step_use_kw(self, site: Site) -> float:
        """What all its units use in the first step, besides the discharge."""
        return 0.0

    def gain_kwh(self, outputs: SeriesByName, site: Site) -> float:
        """How much more all its units hold at the horizon's end than at its start.

        A schedule has levels only at the ends of steps, so the start follows from the first step's balance.
        """
        hours = site.timeline.step_hours
        inflow_kw = outputs["charge_kw"][0] * self.charge_efficiency
        outflow_kw = outputs["discharge_kw"][0] / self.discharge_efficiency + self.first_step_use_kw(site)
        start_kwh = (outputs["level_kwh"][0] - hours * (inflow_kw - outflow_kw)) / self.retention(hours)
        return float(outputs["level_kwh"][-1] - start_kwh)

    def account(self, outputs: SeriesByName, site: Site) -> Account:
        drawn_kw = outputs["charge_kw"] - outputs["discharge_kw"]
        gain_kwh = 0.0 if site.cyclic else self.gain_kwh(outputs, site)
        end_value = self.end_value_per_kwh * gain_kwh
        # What it lost went to the network as far as it has discharged. The rest, such as driving, spared charging.
        discharged_kwh = outputs["discharge_kw"].sum() * site.timeline.step_hours
        given_kwh = float(np.clip(-gain_kwh * self.discharge_efficiency, 0, max(discharged_kwh, 0)))
        stored_kwh = (gain_kwh + given_kwh / self.discharge_efficiency) / self.charge_efficiency - given_kwh
        if self.end_value_per_kwh:
            stored_kwh = 0.0
        own_costs = Account(operating=self.wear_cost_per_kwh * discharged_kwh, end_value=end_value)
        if self.network == "heat":
            return replace(own_costs, heat_kw=drawn_kw, stored_heat_kwh=stored_kwh)
        return replace(own_costs, electricity_kw=drawn_kw, stored_electricity_kwh=stored_kwh)


def _electric_stores(site: Site) -> list[Store]:
    return [
        store for store in site.assets.values() if isinstance(store, Store) and store.network == "electricity"
    ]


class StationaryStore(Store):
    """A store that is always connected, and whose capacity may be chosen. The reference leaves it out."""

    equations = {
        **Store.equations,
        "fits": "level ≤ max_level·capacity, where the capacity is chosen",
        "reserve": "level ≥ min_level·capacity, likewise",
        "charge_rate": "charge ≤ kw_per_kwh·capacity, likewise",
        "discharge_rate": "discharge ≤ kw_per_kwh·capacity, likewise",
        "start": "the level before the first step = start_level·capacity, likewise",
        "end": "the last level ≥ end_level·capacity, likewise",
    }

    flexible: Flag = key("If false, the store is left out.", True)

    def uses_key(self, name: str) -> bool:
        return (self.flexible and super().uses_key(name)) or name == "flexible"

    def add_to(self, model: Model, path: AssetPath) -> None:
        if not self.flexible:
            return
        self.add_storage(model, path, str(path))
        if isinstance(self.capacity_kwh, Size):
            self._add_sizing(model, path, self.capacity_kwh)

    def _add_sizing(self, model: Model, path: AssetPath, size: Size) -> None:
        """With a chosen capacity, the limits that were plain bounds become constraints."""
        capacity_name = f"{path}.capacity_kwh"
        capacity = model.add_capacity(capacity_name, "kWh", size)
        if not model.site.cyclic:
            is_first_stage = np.arange(model.stage_count) == 0
            start_content_value = self.end_value_per_kwh * self.start_level
            model.add_cost(model.variable(capacity_name), np.where(is_first_stage, start_content_value, 0))
        if not size.is_open:
            return
        level = model.variable(f"{path}.level_kwh")
        model.add_constraint(f"{path}.fits", level - self.max_level * capacity <= 0)
        if self.min_level:
            reserve = model.add_variable(f"{path}.reserve_kwh", 0, size.max)
            model.soften(reserve, "lower", self._limit(path, "min_level"))
            model.add_constraint(f"{path}.reserve", level - self.min_level * capacity - reserve == 0)
        for direction, given_limit in (("charge", self.charge_kw), ("discharge", self.discharge_kw)):
            if given_limit is None and self.kw_per_kwh is not None:
                power = model.variable(f"{path}.{direction}_kw")
                model.add_constraint(f"{path}.{direction}_rate", power - self.kw_per_kwh * capacity <= 0)
        if not model.site.cyclic:
            model.tie_ends_to_capacity(str(path), self._state(path, level.name), self.final_level)

    def schedule(self, variables: SeriesByName, path: AssetPath, site: Site) -> SeriesByName:
        if not self.flexible:
            return {name: np.zeros(site.timeline.size) for name in self.outputs}
        return {name: variables[f"{path}.{name}"] for name in self.outputs}

    def scaled(self, factor: float) -> Self:
        return self.replace(
            capacity_kwh=scaled_capacity(self.capacity_kwh, factor),
            charge_kw=scaled_capacity(self.charge_kw, factor),
            discharge_kw=scaled_capacity(self.discharge_kw, factor),
        )
