"""Buildings that each have a meter of their own. A group's smooth load would hide their peaks, so they are drawn."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from neighbourhood.assets.buildings import Building
from neighbourhood.case.schema import Case
from neighbourhood.core.asset import Asset, Ownership
from neighbourhood.core.site import AssetPath, needs_default
from neighbourhood.network.metering import MeterKeys

MOST_DRAWN = 100  # behind one entry of `meters`; beyond that, each stands for several
_DEALT = (Ownership.DEALT_AT_RANDOM, Ownership.DEALT_IN_ORDER)


@dataclass
class OwnMeters:
    """A case in which the meters of one name are told apart, wherever their buildings differ."""

    case: Case
    drawn: set[AssetPath] = field(default_factory=set)  # the buildings that get habits
    written_as: dict[str, str] = field(default_factory=dict)  # for each part's path, that in the case file
    warnings: list[str] = field(default_factory=list)


def with_own_meters(case: Case) -> OwnMeters:
    """Split each entry of `meters` whose `count` is that of its archetype buildings into "NAME #1" and so on."""
    behind: dict[str, dict[AssetPath, Asset]] = defaultdict(dict)
    for path, asset in case.assets().items():
        behind[case.meter_of(asset)][path] = asset
    found = OwnMeters(case)
    for name, meter in case.meters.items():
        assets = behind[name]
        groups = {
            path: asset
            for path, asset in assets.items()
            if isinstance(asset, Building) and _can_be_drawn(asset)
        }
        if not math.isclose(sum(group.count for group in groups.values()), meter.count):
            continue
        if meter.count <= 1:
            found.drawn |= set(groups) if len(groups) == 1 else set()
        elif not _peaks_matter(case, meter, assets):
            continue
        elif any(asset.sizes() for asset in assets.values()):
            found.drawn |= set(groups)
            found.warnings.append(
                f"meters.{name}: a size behind them is chosen, so one drawn building stands for all. That overstates "
                "their joint peak. Give the size, or list them under customers."
            )
        else:
            _split(found, name, groups)
    return found


def _can_be_drawn(group: Building) -> bool:
    loads = (group.electricity_kw, group.fixed_heat_kw, group.reference_heat_kw)
    is_modelled = group.archetype is not None and group.metered_kw is None and any(map(needs_default, loads))
    return is_modelled and group.count > 0 and (group.habits is None or group.habits is True)


def _peaks_matter(case: Case, meter: MeterKeys, assets: dict[AssetPath, Asset]) -> bool:
    """Otherwise the bill is linear in the load, and the group's mean gives it."""
    charge = meter.demand_charge if "demand_charge" in meter.given_keys else case.grid.demand_charge
    return (
        any(key is not None for key in (charge, meter.tariff, meter.import_limit_kw))
        or any(path.section in ("pv", "batteries") for path in assets)
        or any(isinstance(asset, Building) and asset.habits is True for asset in assets.values())
    )


def _split(found: OwnMeters, name: str, groups: dict[AssetPath, Building]) -> None:
    case = found.case
    meter = case.meters[name]
    hosts: list[str] = []  # for each part, the group that it is drawn from
    counts: list[float] = []
    for path, group in groups.items():
        number = max(math.floor(group.count * min(MOST_DRAWN / meter.count, 1)), 1)
        hosts += [path.name] * number
        counts += [group.count / number] * number
    shares = np.array(counts) / meter.count
    hosted = [other for other, group in case.buildings.items() if group.meter == name]

    assets: dict[AssetPath, Asset] = {}
    for path, asset in case.assets().items():
        host = path.name if isinstance(asset, Building) else asset.host_group
        if case.meter_of(asset) != name and host not in hosted:
            assets[path] = asset
            continue
        own_shares = shares * (np.array(hosts) == host) if host in hosts else _dealt(asset, shares)
        for place in np.flatnonzero(own_shares).tolist():
            part = AssetPath(path.section, _numbered(path.name, place))
            assets[part] = _part(asset, own_shares[place] / own_shares.sum(), place, name, hosted)
            found.written_as[str(part)] = str(path)
            if path in groups:
                found.drawn.add(part)

    meters: dict[str, MeterKeys] = {}
    for other, keys in case.meters.items():
        parts = {_numbered(name, place): keys.replace(count=count) for place, count in enumerate(counts)}
        meters |= parts if other == name else {other: keys}
    found.written_as |= {f"meters.{_numbered(name, place)}": f"meters.{name}" for place in range(len(counts))}
    found.case = case.with_assets(assets).replace(meters=meters)


def _numbered(name: str, place: int) -> str:
    return f"{name} #{place + 1}"


def _dealt(asset: Asset, shares: np.ndarray) -> np.ndarray:
    """Each part's share. Whole cars and appliances go round the parts in turn."""
    units = asset.units
    if asset.ownership not in _DEALT or "count" not in asset.given_keys or units != round(units) or not units:
        return shares
    for_all, left = divmod(round(units), shares.size)
    return (for_all + (np.arange(shares.size) < left)) / units


def _part(asset: Asset, share: float, place: int, meter: str, hosted: list[str]) -> Asset:
    """That share of an asset, which names the parts of its meter, its building and the asset that it follows."""
    part = asset if asset.host_group in hosted else asset.scaled(share)
    names = {"meter": meter if asset.meter == meter else None, "after": asset.follows}
    names["building"] = asset.host_group if asset.host_group in hosted else None
    changes: dict[str, str | float] = {key: _numbered(name, place) for key, name in names.items() if name}
    if asset.ownership in _DEALT:
        changes["count"] = round(part.units, 9)
    return part.replace(**changes)
