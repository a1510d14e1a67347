"""Stacking a program's variables and constraints over the assets of each kind, with labelled dimensions.

The variables batteries.NAME.charge_kw become the one family battery_charge_kw, over `time` and `battery`.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.core.builder import Entries
from neighbourhood.core.timeline import first_indices
from neighbourhood.network.feeder_limits import ROWS

ABSENT = -1  # in a family: there is no such entry
LEFT_OUT = -2  # in a family: an entry of the case that an extension was written for, which this variant lacks


@dataclass(frozen=True)
class Owner:
    """An asset, a meter or the like, as a label on a dimension. What nobody owns has the dimension ""."""

    dimension: str = ""
    label: str = ""


@dataclass(frozen=True)
class Axis:
    """A dimension of time."""

    labels: pd.Index
    of_step: np.ndarray  # the position of each step's period


Members = dict[str, dict[Owner, Entries]]  # by the name of their family


def axes_of(case: Case) -> dict[str, Axis]:
    """By name. `time` is in UTC, as in a schedule, and the others are local."""
    timeline = case.timeline
    dates = pd.Index(timeline.wall[first_indices(timeline.day)].strftime("%Y-%m-%d"))
    axes = {
        "time": (timeline.edges[:-1].tz_localize(None).as_unit("ns"), np.arange(timeline.size)),
        "day": (dates, timeline.day),
        "stage": (pd.RangeIndex(case.stage[-1] + 1), case.stage),
        "month": (pd.Index(timeline.month_names), timeline.month),
    }
    return {name: Axis(labels.rename(name), of_step) for name, (labels, of_step) in axes.items()}


def members_of(case: Case, named: Iterable[Entries]) -> Members:
    """Sort columns or rows into families, by their names."""
    owners = {f"meters.{metering.name}": Owner("meter", metering.name) for metering in case.meterings()}
    site = case.site
    for path, asset in case.assets().items():
        for prefix in (str(path), *asset.part_paths(path, site)):
            owners[prefix] = Owner(asset.dimension, prefix.removeprefix(f"{path.section}."))
    members: Members = defaultdict(dict)
    for entries in named:
        if entries.indices.size:
            name, owner = _family_of(entries.name, owners)
            members[name][owner] = entries
    return members


def _family_of(name: str, owners: Mapping[str, Owner]) -> tuple[str, Owner]:
    if name.startswith(ROWS) and not name.endswith(" breach"):
        return "network_limits", Owner("network_limit", name.removeprefix("network."))
    prefix = name
    while prefix and prefix not in owners:
        prefix = prefix.rpartition(".")[0]
    owner = owners.get(prefix, Owner())
    return re.sub(r"\W+", "_", f"{owner.dimension} {name.removeprefix(prefix)}").strip("_"), owner


def with_left_out(members: Members, usual: Members, axes: Mapping[str, Axis]) -> Members:
    """The members, and those of `usual` that they lack, whose entries are LEFT_OUT."""
    merged = dict(members)
    for name, by_owner in usual.items():
        left_out = {}
        for owner, entries in by_owner.items():
            size = axes[entries.per].labels.size if entries.per else entries.indices.size
            left_out[owner] = replace(entries, indices=np.full(size, LEFT_OUT))
        merged[name] = left_out | members.get(name, {})
    return merged


def stacked(
    name: str, members: Mapping[Owner, Entries], steps: np.ndarray, axes: Mapping[str, Axis]
) -> xr.DataArray:
    """A family's column or row in each entry, or ABSENT. `steps` has the step of every column or row."""
    labels, positions = _placed(name, list(members.values()), steps, axes)
    indices = np.full((labels.size, len(members)), ABSENT)
    for place, (entries, position) in enumerate(zip(members.values(), positions, strict=True)):
        indices[position, place] = entries.indices
    dimension = next(iter(members)).dimension
    owners = pd.Index([owner.label for owner in members], name=dimension, dtype=object)
    family = xr.DataArray(indices, {labels.name: labels, dimension: owners}, (labels.name, dimension))
    is_single = labels.size == 1 and labels.name not in axes
    return family.squeeze([labels.name] * is_single + [""] * (not dimension), drop=True)


def _placed(
    name: str, members: list[Entries], steps: np.ndarray, axes: Mapping[str, Axis]
) -> tuple[pd.Index, list[np.ndarray]]:
    """The family's first dimension, and where on it each member's entries are."""
    in_order = [np.arange(entries.indices.size) for entries in members]
    per = members[0].per
    if per is not None and all(entries.per == per for entries in members):
        axis = axes[per]
        return axis.labels, [
            position if position.size == axis.labels.size else axis.of_step[steps[entries.indices]]
            for entries, position in zip(members, in_order, strict=True)
        ]
    longest = max(position.size for position in in_order)
    if longest > 1 and all(entries.indices[0] != LEFT_OUT for entries in members):
        own_steps = [steps[entries.indices] for entries in members]
        for axis in axes.values():
            if all(np.array_equal(axis.of_step[own], np.arange(axis.labels.size)) for own in own_steps):
                return axis.labels, in_order
        if all(np.unique(own).size == own.size for own in own_steps):
            return axes["time"].labels, own_steps
    return pd.RangeIndex(longest, name=f"{name}_entry"), in_order
