"""A substation's load without flexibility, for any placement of the assets that only a share of its customers have.

Every customer is given every asset once, and a placement takes away those that it does not hand out. So a draw is a
sum of arrays.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from neighbourhood.assets import SECTIONS
from neighbourhood.case.adoption import adopted
from neighbourhood.case.build import edited, vary
from neighbourhood.case.schema import Case
from neighbourhood.core.site import AssetPath
from neighbourhood.policy.operation.strategies import REFERENCE
from neighbourhood.results.schedule import outputs_by_asset
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import Runner
from neighbourhood.studies.region.substation_case import KIND

# Without flexibility, the load of these follows from their keys alone.
_WITHOUT_SOLVER = {"buildings", "charging", "vehicles", "batteries", "hot_water_tanks", "appliances", "pv"}
# Taking one of these away changes the customer's building. Each is a section, perhaps with a key in it.
_IN_THE_BUILDING = (("buildings", "heat_pump"), ("buildings", "new_heat_pump"), ("hot_water_tanks",))

Item = tuple[str, ...]


def for_everyone(each: Mapping[str, Any]) -> dict[str, Any]:
    """What a kind of customers gets, without the shares."""
    return {
        name: for_everyone(keys) if isinstance(keys, dict) else keys
        for name, keys in each.items()
        if name != "share"
    }


@dataclass(frozen=True)
class Placements:
    """The loads of one substation."""

    everyone: Case  # in which each customer has every asset
    parts: dict[str, dict[str, Any]]  # the keys of a customer's assets, with their shares, by section
    net_kw: dict[str, np.ndarray]  # in that case, by meter
    changes_kw: dict[Item, dict[str, np.ndarray]]  # without an item, by the customer's name in the case

    @classmethod
    def of(cls, runner: Runner, everyone: Case, each: Mapping[str, Any]) -> "Placements":
        """`each` is the kind of customers as it was written."""
        parts = {section: keys for section, keys in each.items() if section in SECTIONS and keys is not None}
        loads_kw = _loads_kw(runner, everyone)
        net_kw = _by_meter(everyone, loads_kw)
        titles = list(everyone.origin.customer_names)
        changes_kw: dict[Item, dict[str, np.ndarray]] = {}
        for item in _shared_items(parts):
            if item in _IN_THE_BUILDING:
                without = vary(everyone, {".".join(("customers", KIND, *item)): None})
                others_kw = _by_meter(without, _loads_kw(runner, without))
                changes_kw[item] = {title: others_kw[title] - net_kw[title] for title in titles}
            else:
                changes_kw[item] = {title: -loads_kw[AssetPath(item[0], title)] for title in titles}
        return cls(everyone, parts, net_kw, changes_kw)

    def lacking(self, seed: int) -> list[tuple[Item, str]]:
        """Each item and customer that this seed does not bring together."""
        titles = list(self.everyone.origin.customer_names)
        return [
            (item, title)
            for title, own in zip(titles, adopted(self.parts, len(titles), KIND, seed), strict=True)
            for item in self.changes_kw
            if not (item[0] in own and all(key in own[item[0]] for key in item[1:]))
        ]

    def loads_kw(self, seed: int) -> dict[str, np.ndarray]:
        """What each meter draws."""
        net_kw = dict(self.net_kw)
        for item, title in self.lacking(seed):
            net_kw[title] = net_kw[title] + self.changes_kw[item][title]
        return net_kw

    def case(self, seed: int) -> Case:
        """The case that has these loads. Each car keeps the sessions that it has where everyone has one."""
        lacking = self.lacking(seed)
        removed = {
            ".".join((item[0], title, *item[1:])): None for item, title in lacking if item in _IN_THE_BUILDING
        }
        gone = frozenset(AssetPath(item[0], title) for item, title in lacking if item not in _IN_THE_BUILDING)
        return edited(vary(self.everyone, removed) if removed else self.everyone, partial(_without, gone))


def _without(paths: frozenset[AssetPath], case: Case) -> Case:
    return case.with_assets({path: asset for path, asset in case.assets().items() if path not in paths})


def _shared_items(parts: Mapping[str, Mapping[str, Any]]) -> list[Item]:
    inner = [
        (section, name)
        for section, keys in parts.items()
        for name, value in keys.items()
        if isinstance(value, dict) and "share" in value
    ]
    return [*((section,) for section, keys in parts.items() if "share" in keys), *inner]


def _loads_kw(runner: Runner, case: Case) -> dict[AssetPath, np.ndarray]:
    """What each asset draws in the reference."""
    rigid = case.without_flexibility()
    site = rigid.site
    if case.sizes() or any(path.section not in _WITHOUT_SOLVER for path in case.assets()):
        job = Job(case, REFERENCE.on_own_bills(), keeps=True)
        outputs = outputs_by_asset(runner.run_one(job).result.schedule)
    else:
        sunshine = {f"pv.{name}.output_kw": pv.capacity_kw * pv.profile for name, pv in case.pv.items()}
        outputs = {path: asset.schedule(sunshine, path, site) for path, asset in rigid.assets().items()}
    nothing = np.zeros(case.timeline.size)
    return {
        path: nothing + asset.account(outputs[path], site).electricity_kw
        for path, asset in rigid.assets().items()
    }


def _by_meter(case: Case, loads_kw: Mapping[AssetPath, np.ndarray]) -> dict[str, np.ndarray]:
    net_kw: dict[str, np.ndarray] = defaultdict(lambda: np.zeros(case.timeline.size))
    for path, asset in case.assets().items():
        net_kw[case.meter_of(asset)] += loads_kw[path]
    return dict(net_kw)
