"""Which of a meter's many groups of buildings are planned together, and the case that has clusters in their place.

The clusters are chosen once, from the case that is studied or trained for. Its scenarios and real years get the same.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence, Set
from dataclasses import replace
from itertools import compress

import numpy as np

from neighbourhood.assets.building_cluster import FOLLOWS_FROM, Cluster
from neighbourhood.assets.buildings import Building
from neighbourhood.case.overrides import series_path
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import unknown_series
from neighbourhood.core.site import AssetPath

Clusters = Mapping[str, Mapping[str, float]]  # by name; each has its groups' usual COP, by their names

MOST_EXACT_GROUPS = 20  # behind one meter
# Behind one meter, with foresight and without: the groups × steps that are planned exactly, which is also what the
# clusters × steps may come to; and the fewest and the most clusters.
AFFORDABLE_STEPS = {True: 140_000, False: 20_000}
CLUSTER_COUNTS = {True: (16, 100), False: (6, 40)}
_REFINEMENTS = 10
_SMALL_K = 0.5  # differences well below this do not set buildings apart
_WATTS_PER_KW = 1000


def clusters_of(case: Case, *, has_foresight: bool) -> Clusters:
    """The clusters in which the case is planned. There are none if it is planned exactly."""
    if len(case.buildings) <= MOST_EXACT_GROUPS or not _may_aggregate(case):
        return {}
    affordable = AFFORDABLE_STEPS[has_foresight] // case.timeline.size
    wanted = int(np.clip(affordable, *CLUSTER_COUNTS[has_foresight]))
    # Only the key `building` can be pointed at a cluster.
    apart = {asset.host_group for asset in case.assets().values() if "building" not in dict(asset)}
    pools: dict[tuple[str, bool], list[str]] = defaultdict(list)
    for name, group in case.buildings.items():
        if group.count and name not in apart:
            pools[case.meter_of(group), group.is_flexible].append(name)
    found: list[list[str]] = []
    for (_, is_flexible), names in pools.items():
        if len(names) <= max(MOST_EXACT_GROUPS, affordable):
            continue
        groups = [case.buildings[name] for name in names]
        is_electric = np.array([group.supply == "electric" for group in groups])
        labels = _labels(groups, is_electric, wanted) if is_flexible else is_electric
        found += [list(compress(names, labels == label)) for label in dict.fromkeys(labels)]
    stem = "cluster_"
    while any(name.startswith(stem) for name in case.buildings):
        stem += "_"
    return {
        f"{stem}{number}": {name: float(case.buildings[name].cop.mean()) for name in names}
        for number, names in enumerate(found, 1)
    }


def _may_aggregate(case: Case) -> bool:
    """An extension and the user's own forecasts speak of single groups, and a cycle must close for each."""
    forecast = [series_path(path) for own in case.operation.forecasts for path in own.set]
    forecasts_buildings = any(path.startswith(("weather.", "buildings.")) for path in forecast)
    return case.policy.aggregate and not (case.extension or case.time.cyclic or forecasts_buildings)


def _traits(group: Building) -> list[float]:
    """What decides how a building is best heated, whatever its size. The factors were chosen on synthetic homes."""
    thermal = group.response
    k_per_kw = _WATTS_PER_KW / thermal.u_w_per_k
    heat_kw = group.reference_heat_kw

    def in_the_cold(kelvins: np.ndarray) -> float:
        return np.log(np.average(kelvins, weights=heat_kw + 1e-9) + _SMALL_K)

    lowest_k, highest_k = group.comfort_band()
    return [
        np.log(thermal.tau1_h),
        2 * np.log(1.05 - thermal.alpha),
        0.7 * in_the_cold(-lowest_k),
        0.4 * in_the_cold(highest_k),
        0.4 * in_the_cold(k_per_kw * group.spare_heat_kw()),
        0.4 * in_the_cold(k_per_kw * heat_kw),
        3 * np.log(group.cop).std(),
        np.log1p(k_per_kw * group.discomfort_price),
    ]


def _labels(groups: Sequence[Building], is_electric: np.ndarray, wanted: int) -> np.ndarray:
    """Each group's cluster, by k-means, in which a group counts by what it draws. No cluster has two supplies.

    It starts from halving the most varied cluster along its principal axis, until there are enough.
    """
    traits = np.array([_traits(group) for group in groups]).round(6)
    weights = np.array([group.count * group.response.u_w_per_k / group.cop.mean() for group in groups])
    labels = np.unique(is_electric, return_inverse=True)[1]

    def means(values: np.ndarray) -> np.ndarray:
        return (
            np.array([np.bincount(labels, weights * one) for one in values.T]).T
            / np.bincount(labels, weights)[:, None]
        )

    for label in range(labels.max() + 1, wanted):
        offsets = (traits - means(traits)[labels]).round(9)
        is_in_widest = labels == np.bincount(labels, weights * np.square(offsets).sum(axis=1)).argmax()
        offsets[~is_in_widest] = 0
        if not offsets.any():
            break
        _, axes = np.linalg.eigh(offsets.T * weights @ offsets)
        labels[offsets @ axes[:, -1] > 0] = label
    for _ in range(_REFINEMENTS):
        distances = np.square(traits[:, None] - means(traits)).sum(axis=2)
        distances[is_electric[:, None] != (means(is_electric[:, None]).T > 0)] = np.inf
        labels = np.unique(distances.argmin(axis=1), return_inverse=True)[1]
    return labels


def can_form(clusters: Clusters, case: Case) -> bool:
    """Whether clusters that were chosen for another case have their groups in this one, and each is of one sort."""
    for members in clusters.values():
        groups = [case.buildings.get(name) for name in members]
        sorts = {(one.meter, one.supply, one.is_flexible) if one and one.count else None for one in groups}
        if len(sorts) > 1 or None in sorts:
            return False
    return True


def aggregated(case: Case, clusters: Clusters) -> Case:
    """The case with these clusters in the place of their groups. What stood in a group stands in its cluster."""
    if not clusters:
        return case
    cluster_of = {member: name for name, members in clusters.items() for member in members}
    assets = {
        path: asset.replace(building=cluster_of[asset.host_group])
        if asset.host_group in cluster_of
        else asset
        for path, asset in case.assets().items()
        if path.section != "buildings" or path.name not in cluster_of
    }
    for name, members in clusters.items():
        groups = [case.buildings[member] for member in members]
        assets[AssetPath("buildings", name)] = Cluster.of(groups, list(members.values()))
    merged = case.with_assets(assets)

    unknown = unknown_series(case) | case.origin.measured
    unknown |= set(_following(unknown, clusters))
    series = frozenset(merged.series())
    merged._origin = replace(case.origin, measured=series & unknown, written=series - unknown, edit=None)
    return merged


def aggregated_scenarios(scenarios: Scenarios, clusters: Clusters) -> Scenarios:
    """The same for each scenario and each earlier year, unless they are aggregated already."""
    if not clusters or scenarios.clusters:
        return scenarios
    years = scenarios.earlier_years
    if years:
        cases = tuple(aggregated(case, clusters) for case in years.cases)
        varying = [*years.varying, *_following(set(years.varying), clusters)]
        present = cases[0].series()
        years = replace(years, cases=cases, varying=tuple(path for path in varying if path in present))
    cases = tuple(aggregated(case, clusters) for case in scenarios.cases)
    return replace(scenarios, cases=cases, earlier_years=years, clusters=clusters)


def _following(paths: Set[str], clusters: Clusters) -> list[str]:
    """The paths of the clusters' series that follow from any of these series."""
    return [
        f"buildings.{name}.{series}"
        for name, members in clusters.items()
        for series, sources in FOLLOWS_FROM.items()
        if any(f"buildings.{member}.{source}" in paths for member in members for source in sources)
    ]
