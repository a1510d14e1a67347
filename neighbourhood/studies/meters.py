"""A case as single homes, drawn at random, each behind its own meter or all behind one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from buildings.profiles import sample_profiles
from neighbourhood.case.assets import Building
from neighbourhood.case.build import archetype_library
from neighbourhood.case.defaults import archetype_of, conditions_of
from neighbourhood.case.fleets import cohorts
from neighbourhood.case.messages import suggest
from neighbourhood.case.schema import SECTIONS, Case
from neighbourhood.errors import InputError

COMMON = "common"
_OWNED = ("pv", "batteries", "vehicles", "appliances")
_LOADS = {"electricity_kw", "fixed_heat_kw"}
_HEATING = {"reference_heat_kw", "reference_temperature", "min_temperature", "max_temperature"}
_SIZES = ("capacity_kw", "capacity_kwh", "charge_kw", "discharge_kw")

Assets = dict[str, dict[str, Any]]  # by section and name


@dataclass(frozen=True)
class Meter:
    """Stands for `count` equal meters, each with these assets."""

    group: str
    count: float
    assets: Assets = field(default_factory=dict)

    def plus(self, section: str, name: str, item: Any) -> "Meter":
        return replace(self, assets=self.assets | {section: self.assets.get(section, {}) | {name: item}})

    def case(self, whole: Case) -> Case:
        return whole.but(**{section: self.assets.get(section, {}) for section in SECTIONS})


def drawn_keys(case: Case, name: str) -> set[str]:
    """The series of a group that come from its archetype alone, and so can be drawn for one building."""
    written = case.origin.document["buildings"][name] or {}
    given = {key for key, value in written.items() if value is not None}
    if "archetype" not in given or "metered_kw" in given or case.weather.temperature is None:
        return set()
    return (_LOADS if given & {"reference_heat_kw", "reference_temperature"} else _LOADS | _HEATING) - given


def _draw(case: Case, name: str, number: int, rng: np.random.Generator) -> list[Building]:
    """Their electricity and hot water are scaled so that together they use what the group does."""
    group, keys = case.buildings[name], drawn_keys(case, name)
    if not keys:
        return [group.but(count=1.0)] * number
    archetype = archetype_of(group, archetype_library(case.origin))
    draws = [sample_profiles(archetype, conditions_of(case), rng) for _ in range(number)]
    series = {key: np.array([getattr(draw, key) for draw in draws]) for key in keys}
    for key in keys & _LOADS:
        mean, wanted = series[key].mean(), getattr(group, key)
        series[key] = series[key] * wanted.mean() / mean if mean > 0 else np.tile(wanted, (number, 1))
    return [group.but(count=1.0, **{key: series[key][at] for key in keys}) for at in range(number)]


def _scaled(item: Any, factor: float) -> Any:
    """So many times the buildings, vehicles or appliances, or else the capacity."""
    keys = (
        ["count"]
        if hasattr(item, "count")
        else [key for key in _SIZES if getattr(item, key, None) is not None]
    )
    return item.but(**{key: getattr(item, key) * factor for key in keys})


def _deal(meters: list[Meter], section: str, name: str, kinds: Sequence[Any], count: float) -> list[Meter]:
    """Whole units, evenly, to the first meters first. One meter is split so that the total is exact."""
    each, left = divmod(count, sum(meter.count for meter in meters))
    dealt = []
    for position, meter in enumerate(meters):
        more = min(left, meter.count)
        left -= more
        for part, units in ((more, each + 1), (meter.count - more, each)):
            if part > 1e-9:
                one, item = replace(meter, count=part), kinds[position % len(kinds)].but(count=units)
                dealt.append(one.plus(section, name, item) if units else one)
    return dealt


def _check(case: Case, common: Sequence[str]) -> None:
    paths = [f"{section}.{name}" for section, name, _ in case.items() if section in _OWNED]
    problems = [
        f"{path} is no asset that can stay behind the common meter. {suggest(path, paths)}"
        for path in common
        if path not in paths
    ]
    problems += [
        f"{path}: is a range, but separate meters need known equipment. Give the size that `solve` chooses."
        for path in case.sizes()
    ]
    problems += [
        f"appliances.{name} follows {one.after}, so both or neither must stay behind the common meter."
        for name, one in case.appliances.items()
        if one.after and (f"appliances.{name}" in common) != (f"appliances.{one.after}" in common)
    ]
    if not any(group.count for group in case.buildings.values()):
        problems.append("There is no building to give a meter. Add one, or meter the case jointly.")
    if problems:
        raise InputError(problems, case.origin.source)


def separate_meters(case: Case, homes: int, common: Sequence[str], seed: int) -> list[Meter]:
    """Up to `homes` drawn buildings of each group, with their part of the equipment.

    The heat network, with the heat that it delivers, and the `common` assets share one further meter.
    """
    _check(case, common)
    rng, shared, meters = np.random.default_rng(seed), Meter(COMMON, 1), []
    for name, group in case.buildings.items():
        number = (
            min(homes, math.ceil(group.count)) if drawn_keys(case, name) else math.ceil(min(group.count, 1))
        )
        for position, home in enumerate(_draw(case, name, number, rng)):
            if home.supply == "network":
                nothing = np.zeros(case.timeline.size)
                heat = home.but(count=group.count / number, electricity_kw=nothing)
                shared = shared.plus("buildings", f"{name} {position}", heat)
                home = home.but(
                    supply="electric", thermal=None, reference_heat_kw=nothing, fixed_heat_kw=nothing
                )
            meters.append(Meter(name, group.count / number).plus("buildings", name, home))

    total = sum(meter.count for meter in meters)
    meters = [meters[at] for at in rng.permutation(len(meters))]
    for section, name, item in case.items():
        if section == "buildings":
            continue
        if section not in _OWNED or f"{section}.{name}" in common:
            shared = shared.plus(section, name, item)
        elif section == "vehicles":
            kinds = [
                one.but(time_spread_h=0, need_spread=0) for one in cohorts(item, case.timeline.step_hours)
            ]
            meters = _deal(
                meters, section, name, [kinds[at] for at in rng.permutation(len(kinds))], item.count
            )
            meters = [meters[at] for at in rng.permutation(len(meters))]
        elif section == "appliances":  # in one order, so that whoever has a follower has its leader
            meters = _deal(meters, section, name, [item], item.count)
        else:
            meters = [meter.plus(section, name, _scaled(item, 1 / total)) for meter in meters]
    groups = list(case.buildings)
    return sorted(meters, key=lambda meter: groups.index(meter.group)) + [shared] * bool(shared.assets)


def joined(case: Case, meters: Sequence[Meter]) -> Meter:
    """The same buildings and vehicles behind one meter, with the other equipment pooled as in the case."""
    drawn: Assets = {
        section: {
            f"{name} #{position}": _scaled(item, meter.count)
            for position, meter in enumerate(meters)
            for name, item in meter.assets.get(section, {}).items()
        }
        for section in ("buildings", "vehicles")
    }
    return Meter(COMMON, 1, undivided(case).assets | drawn)


def undivided(case: Case) -> Meter:
    return Meter(COMMON, 1, {section: getattr(case, section) for section in SECTIONS})
