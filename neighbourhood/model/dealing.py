"""From the schedule of an aggregated case to one for every building, which is what is billed."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from neighbourhood.assets.buildings import Building, comfort_limits
from neighbourhood.case.aggregation import Clusters
from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import unknown_series
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import DAY
from neighbourhood.lp.layout import Limit
from neighbourhood.lp.program import SolvedValues
from neighbourhood.lp.soft_limits import NEGLIGIBLE_BREACH
from neighbourhood.model.fleet import Fleet
from neighbourhood.model.operation import Aggregation, Operation
from neighbourhood.model.rebalancing import rebalanced

_NARROWEST_BAND_K = 1e-9
_TEMPERATURES = ("reference_temperature", "min_temperature", "max_temperature")


def dealt_out(
    planned: Operation,
    whole: Case,
    clusters: Clusters,
    *,
    has_foresight: bool,
    steps: slice = slice(None),
    start: Mapping[str, float] | None = None,
) -> Operation:
    """The operation of the `whole` case that follows one of its clusters as nearly as each building can.

    Parameters
    ----------
    has_foresight
        Without it, no step's heat depends on anything later that the operator cannot know.
    steps, start
        If only some steps are planned: those, and the buildings' states before them, by name.
    """
    if not clusters:
        return planned
    case = _with_members(planned.case, whole, clusters)
    own = tuple(f"buildings.{name}{end}" for name in clusters for end in ". ")
    variables = {name: one for name, one in planned.values.variables.items() if not name.startswith(own)}
    breaches = {
        limit: one for limit, one in planned.values.breaches.items() if not limit.name.startswith(own)
    }

    pools: dict[str | None, list[str]] = defaultdict(
        list
    )  # the flexible clusters of each meter, and of the heat
    for name in clusters:
        if (cluster := planned.case.buildings[name]).is_flexible:
            pools[case.meter_of(cluster) if cluster.supply == "electric" else None].append(name)
    hidden = None if has_foresight else unknown_series(whole)
    for names in pools.values():
        dealt = _deal(planned, case, {name: clusters[name] for name in names}, hidden, steps, start or {})
        variables |= dealt.variables
        breaches |= dealt.breaches

    operation = replace(planned, case=case, values=SolvedValues(variables, breaches))
    operation = rebalanced(operation, planned, steps)
    if not pools:
        return operation
    flexible = [name for names in pools.values() for name in names]
    aggregation = Aggregation(groups=sum(len(clusters[name]) for name in flexible), clusters=len(flexible))
    return replace(operation, aggregation=aggregation)


def _with_members(merged: Case, whole: Case, clusters: Clusters) -> Case:
    """The aggregated case, as its strategy has left it, with the whole one's groups back in their places."""
    assets = merged.assets()
    for path, asset in whole.assets().items():
        if path.section != "buildings" and assets[path].host_group in clusters:
            assets[path] = assets[path].replace(building=asset.host_group)
    for name, members in clusters.items():
        for member in members:
            group = whole.buildings[member]
            is_flexible = merged.buildings[name].flexible
            assets[AssetPath("buildings", member)] = group if is_flexible else group.without_flexibility()
    case = merged.with_assets({path: assets[path] for path in whole.assets()})
    case._origin = whole.origin
    return case


def _fleet_of(groups: list[Building], step_hours: float) -> Fleet:
    def stacked(series: Callable[[Building], np.ndarray]) -> np.ndarray:
        return np.column_stack([series(group) for group in groups])

    modes = [group.response.modes(step_hours) for group in groups]
    return Fleet(
        retention=np.array([[mode.retention for mode in own] for own in modes]).T,
        gain=np.array([[mode.gain_k_per_kw for mode in own] for own in modes]).T,
        drawn=stacked(lambda group: group.count / group.cop),
        least_kw=stacked(lambda group: -group.reference_heat_kw),
        most_kw=stacked(lambda group: group.spare_heat_kw()),
        lowest_k=stacked(lambda group: group.comfort_band()[0]),
        highest_k=stacked(lambda group: group.comfort_band()[1]),
    )


def _deal(
    planned: Operation,
    case: Case,
    clusters: Clusters,
    hidden: set[str] | None,
    steps: slice,
    start: Mapping[str, float],
) -> SolvedValues:
    """The values of the groups in some clusters that draw on one network. `hidden` series must be forecast."""
    timeline = case.timeline
    plan = _fleet_of([planned.case.buildings[name] for name in clusters], timeline.step_hours)
    extra_kw, planned_k = (
        np.column_stack([planned.values.variables[f"buildings.{name}.{variable}"] for name in clusters])
        for variable in ("extra_heat_kw", "deviation_k")
    )
    position = (planned_k - plan.lowest_k) / np.maximum(plan.highest_k - plan.lowest_k, _NARROWEST_BAND_K)
    total_kw = (plan.drawn * extra_kw).sum(axis=1)

    paths = [AssetPath("buildings", member) for members in clusters.values() for member in members]
    fleet = _fleet_of([case.buildings[path.name] for path in paths], timeline.step_hours)
    if hidden is None:
        floor, ceiling = fleet.safe_range()
    else:
        is_known = [hidden.isdisjoint(f"{path}.{name}" for name in _TEMPERATURES) for path in paths]
        floor, ceiling = fleet.forecast_safe_range(DAY // timeline.step, np.array(is_known))
    slow_k, deviation_k = (
        np.array([start.get(f"{path}.{name}", 0.0) for path in paths])
        for name in ("slow_mode_k", "deviation_k")
    )
    fleet = fleet.during(steps)
    found = fleet.share(
        total_kw[steps],
        position[steps].clip(0, 1),
        np.repeat(np.arange(len(clusters)), [len(members) for members in clusters.values()]),
        (floor[steps], ceiling[steps]),
        np.array([slow_k, deviation_k - slow_k]),
    )
    first, end, _ = steps.indices(timeline.size)

    def over_horizon(series: np.ndarray) -> np.ndarray:
        return series if series.size == timeline.size else np.pad(series, (first, timeline.size - end))

    variables = {}
    breaches = {}
    is_last = np.arange(first, end) == timeline.size - 1
    for index, path in enumerate(paths):
        _, slow_k, deviation_k = own = found[:, :, index]
        for name, series in zip(("extra_heat_kw", "slow_mode_k", "deviation_k"), own, strict=True):
            variables[f"{path}.{name}"] = over_horizon(series)
        misses_k = (
            fleet.lowest_k[:, index] - deviation_k,
            deviation_k - fleet.highest_k[:, index],
            -slow_k * is_last,
        )
        for name, miss_k in zip(comfort_limits(path), misses_k, strict=True):
            if miss_k.max() > NEGLIGIBLE_BREACH:
                kwh_per_kelvin = (
                    case.buildings[path.name].count * timeline.step_hours / fleet.gain[:, index].sum()
                )
                breaches[Limit(name, "K", kwh_per_kelvin)] = over_horizon(miss_k.clip(0))
    return SolvedValues(variables, breaches)
