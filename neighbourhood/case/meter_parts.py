"""A case's meters in parts that nothing joins but the grid's limits."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.schema import Case
from neighbourhood.core.asset import Asset
from neighbourhood.core.site import AssetPath
from neighbourhood.network.metering import MeterKeys

_HEAT_NETWORK = object()


@dataclass(frozen=True)
class MeterPart:
    """Usually one meter, and what is behind it."""

    meters: list[str]
    assets: list[AssetPath]

    def of(self, case: Case) -> Case:
        """The case, or a scenario of it, with this part alone and without the shared limits."""
        keys = dict(case)
        meters = {name: case.meters.get(name) or MeterKeys.model_construct() for name in self.meters}
        own = case.with_assets({path: keys[path.section][path.name] for path in self.assets})
        return own.replace(meters=meters, customers={}, grid=case.grid.without_limits(), network=None)


def _ties_of(path: AssetPath, asset: Asset, case: Case) -> list[object]:
    """What an asset is joined to: its meter, the heat network, its building, or the asset that it follows."""
    keys = dict(asset)
    is_on_heat_network = (
        keys.get("supply") == "network" or asset.feeds_heat_network or not asset.uses_electricity
    )
    ties: list[object] = [case.meter_of(asset)] * asset.uses_electricity + [
        _HEAT_NETWORK
    ] * is_on_heat_network
    others = (("buildings", asset.host_group), (path.section, asset.follows))
    return ties + [AssetPath(section, name) for section, name in others if name]


def meter_parts(case: Case) -> list[MeterPart]:
    """In the order of their first meters. A target or an extension joins them all."""
    meters = [metering.name for metering in case.meterings()]
    assets = case.assets()
    if case.targets.by_inventory() or case.extension:
        return [MeterPart(meters, list(assets))]
    index_of: dict[object, int] = {
        node: index for index, node in enumerate([*meters, *assets, _HEAT_NETWORK])
    }
    edges = [
        (index_of[path], index_of[tie])
        for path, asset in assets.items()
        for tie in _ties_of(path, asset, case)
    ]
    ends = np.array([(0, 0), *edges]).T
    graph = sparse.coo_array((np.ones(ends.shape[1]), tuple(ends)), shape=(len(index_of),) * 2)
    _, component = sparse.csgraph.connected_components(graph, directed=False)
    parts: dict[int, MeterPart] = {}
    for meter in meters:
        parts.setdefault(component[index_of[meter]], MeterPart([], [])).meters.append(meter)
    for path in assets:  # a heat network that no meter feeds goes with the first
        parts.get(component[index_of[path]], parts[component[0]]).assets.append(path)
    return list(parts.values())
