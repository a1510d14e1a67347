"""What a kWh is worth that a heat store gains or loses over the horizon."""

from collections.abc import Mapping

import numpy as np

from neighbourhood.assets.heat_sources import HeatSource
from neighbourhood.case.schema import Case
from neighbourhood.core.asset import SeriesByName
from neighbourhood.core.site import AssetPath
from neighbourhood.core.sizing import Size

_NEGLIGIBLE_KW = 1e-6


def heat_price(case: Case, outputs: Mapping[AssetPath, SeriesByName], sizes: Mapping[str, float]) -> float:
    """The price of the heat that stored heat replaces.

    In each step that is the cost of the dearest source that the buildings need besides the collectors, were there no
    store. The price is its mean over the steps in which they need any.
    """
    needed_kw = np.zeros(case.timeline.size)
    costs = []
    capacities_kw = []
    for (path, asset), buying in zip(case.assets().items(), case.buying_prices(), strict=True):
        if path.section == "buildings" and case.buildings[path.name].supply == "network":
            needed_kw += outputs[path]["heat_kw"]
        elif path.section == "solar_collectors":
            needed_kw -= outputs[path]["heat_kw"] + outputs[path]["unused_kw"]
        elif isinstance(asset, HeatSource):
            capacity = asset.capacity_kw
            capacity_kw = (
                sizes.get(f"{path}.capacity_kw", capacity.max) if isinstance(capacity, Size) else capacity
            )
            capacities_kw.append(np.broadcast_to(capacity_kw, needed_kw.size))
            costs.append(asset.price + (0 if asset.cop is None else buying / asset.cop))
    is_needed = needed_kw > _NEGLIGIBLE_KW
    if not costs or not is_needed.any():
        return 0.0
    order = np.argsort(costs, axis=0)
    own_kw = np.take_along_axis(np.array(capacities_kw), order, axis=0)
    is_used = (own_kw > _NEGLIGIBLE_KW) & (own_kw.cumsum(axis=0) - own_kw < needed_kw - _NEGLIGIBLE_KW)
    dearest = np.where(is_used, np.sort(costs, axis=0), np.min(costs, axis=0)).max(axis=0)
    return float(dearest[is_needed].mean())
