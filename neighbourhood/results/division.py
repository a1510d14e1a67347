"""How a joint saving and a joint peak cut are divided among the assets, and then among the buildings of a map."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import group_means
from neighbourhood.results.bill import Bill
from neighbourhood.results.result import Result

FIGURES = ["saving", "shifted_kwh", "peak_cut_kw"]
ELSEWHERE = "not on the map"
RULE = (
    "A group of buildings gets what its own change of load saves at its meter in each step. A peak cut, and a month's "
    "saving on the demand charge, go by who lowered the load at the old peak. Any other saving goes by shifted "
    "energy. Within a group, all goes by heated floor area. The parts add up to the whole."
)
_NOISE_KW = 1e-6


def _shares(weights: np.ndarray) -> np.ndarray:
    """They sum to 1, or to 0 if the weights cancel."""
    return weights / weights.sum() if abs(weights.sum()) > _NOISE_KW else np.zeros(weights.size)


def _peak_shares(before_kw: np.ndarray, after_kw: np.ndarray, period: np.ndarray) -> np.ndarray:
    """Each asset's share of the change in the load in the settlement period of the higher of the two peaks.

    The loads are [asset, step].
    """
    period = period - period[0]
    joint_kw = max((group_means(load.sum(axis=0), period) for load in (before_kw, after_kw)), key=np.max)
    return _shares((before_kw - after_kw)[:, period == joint_kw.argmax()].mean(axis=1))


def by_asset(case: Case, reference: Result, flexible: Result) -> pd.DataFrame:
    """The `FIGURES` of each asset. Savings and peak cuts sum to the differences between the two schedules."""
    timeline = case.timeline
    bills = (
        Bill(case.without_flexibility(), reference.schedule, reference.sizes),
        Bill(case, flexible.schedule, flexible.sizes),
    )

    def series(bill: Bill, name: str) -> np.ndarray:
        return np.array([np.broadcast_to(getattr(one, name), timeline.size) for one in bill.accounts])

    before_kw, after_kw = (series(bill, "electricity_kw") for bill in bills)
    less_kw = before_kw - after_kw
    less_heat_kw = series(bills[0], "heat_kw") - series(bills[1], "heat_kw")
    is_load = np.array(
        [path.section == "buildings" or bool(one.host_group) for path, one in case.assets().items()]
    )
    shifted_kwh = (less_kw + is_load[:, None] * less_heat_kw).clip(0).sum(axis=1) * timeline.step_hours

    saving = bills[0].own_costs() - bills[1].own_costs()
    meter_names = np.array([case.meter_of(asset) for asset in case.assets().values()])
    for before, after in zip(bills[0].meters, bills[1].meters, strict=True):
        own = meter_names == before.metering.name
        count = before.metering.count
        saved = count * (sum(before.energy_costs.values()) - sum(after.energy_costs.values()))
        joint_kw = less_kw[own].sum(axis=0)
        # Where one asset only takes over another's load, the price is that of import. A cap on support, or netting,
        # can move a cost to another step, so the price is held within what a kWh can be worth.
        buying, selling = np.array(before.terms.unit_prices(timeline)) * timeline.step_hours
        price = np.divide(saved, joint_kw, out=buying.copy(), where=np.abs(joint_kw) > _NOISE_KW)
        saving[own] += less_kw[own] @ price.clip(np.minimum(buying, selling), np.maximum(buying, selling))
        period = timeline.periods(before.terms.peak_period)
        for month, fee in enumerate(count * (before.fees - after.fees)):
            steps = timeline.month == month
            saving[own] += fee * _peak_shares(
                before_kw[own][:, steps], after_kw[own][:, steps], period[steps]
            )
    peak_shares = _peak_shares(before_kw, after_kw, timeline.periods(case.grid.peak_period))

    by_shift = _shares(shifted_kwh) if _shares(shifted_kwh).any() else np.full(saving.size, 1 / saving.size)
    saving += (reference.record.comparable_cost - flexible.record.comparable_cost - saving.sum()) * by_shift
    peak_cut_kw = (reference.peak_kw - flexible.peak_kw) * (peak_shares if peak_shares.any() else by_shift)

    # A heat source follows the loads on its network, so they get what it gains.
    is_source = np.array([path.section == "heat_sources" for path in case.assets()])
    by_heat = _shares(less_heat_kw.clip(0).sum(axis=1) * ~is_source)
    if by_heat.any():
        saving, peak_cut_kw = (
            own * ~is_source + own[is_source].sum() * by_heat for own in (saving, peak_cut_kw)
        )
        shifted_kwh *= ~is_source
    return pd.DataFrame(dict(zip(FIGURES, (saving, shifted_kwh, peak_cut_kw), strict=True)))


def with_results(layer: Mapping[str, Any], case: Case, reference: Result, flexible: Result) -> dict[str, Any]:
    """The GeoJSON layer with each building's `FIGURES`, and with a last feature without a shape for all else.

    A feature belongs to the group of its `case_group`, or else of its `archetype`.
    """
    features = [feature for feature in layer["features"] if isinstance(feature, dict)]
    properties: list[dict] = [
        one["properties"] if isinstance(one.get("properties"), dict) else {} for one in features
    ]
    groups = pd.Series(
        [str(one.get("case_group") or one.get("archetype")) for one in properties], dtype=object
    )
    floor_m2 = pd.to_numeric(pd.Series([one.get("heated_m2") for one in properties]), errors="coerce")
    floor_m2 = floor_m2.where(floor_m2 > 0, floor_m2.groupby(groups).transform("mean")).fillna(1)
    shares = (floor_m2 / floor_m2.groupby(groups).transform("sum")).fillna(0)
    on_map = {f"buildings.{group}": group for group in groups}
    owners = [
        on_map.get(
            case.origin.written_path(f"buildings.{asset.host_group}" if asset.host_group else str(path))
        )
        for path, asset in case.assets().items()
    ]
    if not any(owners):
        return dict(layer)
    totals = (
        by_asset(case, reference, flexible).groupby(np.array([owner or ELSEWHERE for owner in owners])).sum()
    )
    parts = totals.reindex(groups, fill_value=0).mul(shares.to_numpy(), axis=0).to_dict("records")
    features = [
        feature | {"properties": own | part}
        for feature, own, part in zip(features, properties, parts, strict=True)
    ]
    if ELSEWHERE in totals.index:
        rest = {"case_group": ELSEWHERE} | totals.loc[ELSEWHERE].to_dict()
        features.append({"type": "Feature", "geometry": None, "properties": rest})
    return {**layer, "features": features}
