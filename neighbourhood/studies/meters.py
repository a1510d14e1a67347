"""A case as single homes, drawn at random, each behind its own meter or all behind one."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from buildings.profiles import sample_profiles
from neighbourhood.assets.buildings import Building
from neighbourhood.case.schema import Case
from neighbourhood.core.asset import Asset, Ownership
from neighbourhood.core.messages import suggest
from neighbourhood.core.site import AssetPath
from neighbourhood.errors import InputError

COMMON = "common"
_BUILDINGS = "buildings"
_LOADS = {"electricity_kw", "fixed_heat_kw"}
_HEATING = {"reference_heat_kw", "reference_temperature", "min_temperature", "max_temperature"}
_NEGLIGIBLE_COUNT = 1e-9

Entry = TypeVar("Entry")


@dataclass(frozen=True)
class Meter:
    """Stands for `count` equal meters, each with these assets."""

    group: str  # the name of its group of buildings, or COMMON
    count: float
    assets: Mapping[AssetPath, Asset] = field(default_factory=dict)

    def with_asset(self, path: AssetPath, asset: Asset) -> "Meter":
        return replace(self, assets={**self.assets, path: asset})

    def case(self, whole: Case) -> Case:
        """The case of one of these meters."""
        return whole.with_assets(self.assets)


def drawn_keys(case: Case, name: str) -> set[str]:
    """The series of a group that come from its archetype alone, and so can be drawn for one building."""
    given = case.buildings[name].given_keys
    if "archetype" not in given or "metered_kw" in given or case.weather.temperature is None:
        return set()
    has_own_heating = given & {"reference_heat_kw", "reference_temperature"}
    return (_LOADS if has_own_heating else _LOADS | _HEATING) - given


def _draw_homes(case: Case, name: str, number: int, rng: np.random.Generator) -> list[Building]:
    """So many single buildings of a group. Their loads are scaled so that together they use what it does."""
    group = case.buildings[name]
    keys = drawn_keys(case, name)
    if not keys:
        return [group.replace(count=1.0)] * number
    archetype = group.own_archetype
    conditions = case.site.conditions()
    draws = [vars(sample_profiles(archetype, conditions, rng)) for _ in range(number)]
    series = {key: np.array([draw[key] for draw in draws]) for key in keys}  # each [home, step]
    for key in keys & _LOADS:
        drawn_mean = series[key].mean()
        group_series = dict(group)[key]
        if drawn_mean > 0:
            series[key] = series[key] * group_series.mean() / drawn_mean
        else:
            series[key] = np.tile(group_series, (number, 1))
    return [group.replace(count=1.0, **{key: series[key][home] for key in keys}) for home in range(number)]


def allocate_units(meters: list[Meter], path: AssetPath, sorts: Sequence[Asset], count: float) -> list[Meter]:
    """Deal out `count` whole units evenly, to the first meters first. One meter is split so that all are dealt.

    `sorts` are single units, which the meters get in turn.
    """
    units_for_all, units_left = divmod(count, sum(meter.count for meter in meters))
    dealt = []
    for position, meter in enumerate(meters):
        with_one_more = min(units_left, meter.count)
        units_left -= with_one_more
        unit = sorts[position % len(sorts)]
        for meter_count, units in (
            (with_one_more, units_for_all + 1),
            (meter.count - with_one_more, units_for_all),
        ):
            if meter_count > _NEGLIGIBLE_COUNT:
                part = replace(meter, count=meter_count)
                dealt.append(part.with_asset(path, unit.scaled(units)) if units else part)
    return dealt


def _problems(case: Case, common: Sequence[str]) -> Iterator[str]:
    assets = case.assets()
    settled = (Ownership.COMMON, Ownership.WITH_BUILDING)
    movable = [str(path) for path, asset in assets.items() if asset.ownership not in settled]
    for wished in common:
        if wished not in movable:
            yield f"{wished} is no asset that can stay behind the common meter. {suggest(wished, movable)}"
    for size_path in case.sizes():
        yield f"{size_path}: is a range, but separate meters need known equipment. Give the size that `solve` chooses."
    for path, asset in assets.items():
        if asset.follows and (str(path) in common) != (f"{path.section}.{asset.follows}" in common):
            yield f"{path} follows {asset.follows}, so both or neither must stay behind the common meter."
    if not any(group.count for group in case.buildings.values()):
        yield "There is no building to give a meter. Add one, or meter the case jointly."


def _meters_of_homes(case: Case, homes: int, rng: np.random.Generator) -> tuple[list[Meter], Meter]:
    """A meter for each drawn building, and the common meter with the heat that they take from the network."""
    meters = []
    common_meter = Meter(COMMON, 1)
    nothing = np.zeros(case.timeline.size)
    for name, group in case.buildings.items():
        number = min(homes if drawn_keys(case, name) else 1, math.ceil(group.count))
        for position, home in enumerate(_draw_homes(case, name, number, rng)):
            count = group.count / number
            if home.supply == "network":
                heating = home.replace(count=count, electricity_kw=nothing)
                common_meter = common_meter.with_asset(AssetPath(_BUILDINGS, f"{name} {position}"), heating)
                home = home.replace(
                    supply="electric", thermal=None, reference_heat_kw=nothing, fixed_heat_kw=nothing
                )
            meters.append(Meter(name, count, {AssetPath(_BUILDINGS, name): home}))
    return meters, common_meter


def _shuffled(entries: Sequence[Entry], rng: np.random.Generator) -> list[Entry]:
    return [entries[index] for index in rng.permutation(len(entries))]


def separate_meters(case: Case, homes: int, common: Sequence[str], seed: int) -> list[Meter]:
    """Up to `homes` drawn buildings of each group, each with its part of the equipment.

    The heat network, with the heat that it delivers, and the assets whose dotted paths are in `common` share
    one further meter. Each kind's `ownership` says how the others are shared out.
    """
    problems = list(_problems(case, common))
    if problems:
        raise InputError(problems, case.origin.source)
    rng = np.random.default_rng(seed)
    meters, common_meter = _meters_of_homes(case, homes, rng)
    meter_count = sum(meter.count for meter in meters)
    meters = _shuffled(meters, rng)
    for path, asset in case.assets().items():
        if isinstance(asset, Building):
            continue
        if asset.ownership is Ownership.COMMON or str(path) in common:
            common_meter = common_meter.with_asset(path, asset)
        elif asset.ownership is Ownership.DEALT_AT_RANDOM:
            sorts = _shuffled(asset.single_units(case.site), rng)
            meters = _shuffled(allocate_units(meters, path, sorts, asset.units), rng)
        elif asset.ownership is Ownership.DEALT_IN_ORDER:
            meters = allocate_units(meters, path, asset.single_units(case.site), asset.units)
        elif asset.host_group is None:
            meters = [meter.with_asset(path, asset.scaled(1 / meter_count)) for meter in meters]
        elif hosts := case.buildings[asset.host_group].count:
            share = asset.scaled(1 / hosts)
            meters = [
                meter.with_asset(path, share) if meter.group == asset.host_group else meter
                for meter in meters
            ]
    groups = list(case.buildings)
    meters.sort(key=lambda meter: groups.index(meter.group))
    return [*meters, common_meter] if common_meter.assets else meters


def _differs_between_meters(asset: Asset) -> bool:
    return isinstance(asset, Building) or asset.ownership is Ownership.DEALT_AT_RANDOM


def joined(case: Case, meters: Sequence[Meter]) -> Meter:
    """The same drawn buildings and vehicles behind one meter, with the other equipment pooled as in the case."""
    assets = {path: asset for path, asset in case.assets().items() if not _differs_between_meters(asset)}
    for position, meter in enumerate(meters):
        for path, asset in meter.assets.items():
            if _differs_between_meters(asset):
                assets[AssetPath(path.section, f"{path.name} #{position}")] = asset.scaled(meter.count)
    return Meter(COMMON, 1, assets)


def undivided(case: Case) -> Meter:
    """The case as it is, behind its one meter."""
    return Meter(COMMON, 1, case.assets())
