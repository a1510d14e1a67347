"""The shares of some groups of buildings, as an axis of a sweep.

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023), whose scaling factor keeps the energy equal.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from neighbourhood.assets.buildings import Building
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.series import is_number
from neighbourhood.core.sizing import HOURS_PER_YEAR, annuity
from neighbourhood.errors import InputError, argument
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import listed, percent, rounded
from neighbourhood.results.names import quoted
from neighbourhood.studies.sweep.axes import Axis, Step

MAX_POINTS = 101  # one for each per cent
MAX_MIXES = 1000


@dataclass(frozen=True)
class Mix:
    """An input of `sweep`: the shares of two or more groups of buildings, each of which runs from 0 to 1.

    With two groups, its labels are the second one's share.

    Parameters
    ----------
    groups : sequence of str, optional
        Two or more groups of buildings; by default the case's only two.
    keep : {"energy", "count"}, default "energy"
        What all mixes have in common: the groups' energy need without flexibility, or their number of buildings.
    points : int, default 11
        How many evenly spaced shares each group takes.
    extra_costs : mapping, optional
        By group, what one of its buildings costs extra to build, in the case's currency. It is paid off over
        `economics.years` at `economics.interest`, and counts in each mix's cost.

    Examples
    --------
    >>> study = nb.sweep(case, {"share": nb.Mix(["old", "passive"], points=2), "grid.price.scale": [1, 2]})
    >>> study.data["share"].to_numpy().tolist()
    [0.0, 1.0]
    """

    groups: Sequence[str] | None = None
    keep: Literal["energy", "count"] = "energy"
    points: int = 11
    extra_costs: Mapping[str, float] | None = None


class Mixes:
    """Every mix of a `Mix` in one case. Raises InputError if they cannot be made."""

    def __init__(self, case: Case, mix: Mix) -> None:
        if mix.keep not in ("energy", "count"):
            raise InputError(f"keep is {mix.keep!r}, but must be energy or count.")
        if not (isinstance(mix.points, int) and 2 <= mix.points <= MAX_POINTS):
            raise InputError(f"points is {mix.points}, but must be a whole number from 2 to {MAX_POINTS}.")
        self.keep = mix.keep
        self.names = names = _checked_groups(case, mix.groups)
        self.building_costs = _building_costs(case, names, mix.extra_costs or {})
        needs_kwh = np.array([_need_kwh(case.buildings[name], case.timeline.step_hours) for name in names])
        # How many of the second group need as much energy as one of the first
        self.scaling_factor = float(needs_kwh[0] / needs_kwh[1]) if needs_kwh[1] > 0 else None
        # What one building adds to the kept total
        weights = needs_kwh if mix.keep == "energy" else np.ones(len(names))
        if weights.min() <= 0:
            raise InputError(
                f"buildings.{names[weights.argmin()]} uses no energy. Give it a load, or keep the count."
            )
        amounts = weights * [case.buildings[name].count for name in names]
        if not amounts.any():
            raise InputError(
                f"{listed(names)} {'both' if len(names) == 2 else 'all'} have count 0. Give one of them a count."
            )
        self.own_shares = amounts / amounts.sum()
        self.shares = _every_mix(len(names), mix.points)
        self.counts = self.shares * amounts.sum() / weights

    def label(self, shares: Sequence[float] | np.ndarray) -> str:
        """Such as "50 % old + 50 % passive"."""
        pairs = zip(self.names, shares, strict=True)
        return " + ".join(f"{percent(share, 0)} {name}" for name, share in pairs if share)

    def axis(self, name: str) -> Axis:
        """The mixes as the axis of this name."""
        is_pair = len(self.names) == 2
        steps = []
        for shares, counts in zip(self.shares.tolist(), self.counts.tolist(), strict=True):
            by_group = dict(zip(self.names, counts, strict=True))
            numbers = {f"{group} (count)": count for group, count in by_group.items()}
            if not is_pair:
                numbers |= {f"{group}_share": share for group, share in zip(self.names, shares, strict=True)}
            steps.append(
                Step(
                    shares[1] if is_pair else self.label(shares),
                    self.label(shares),
                    {f"buildings.{group}.count": count for group, count in by_group.items()},
                    numbers,
                    float(self.building_costs @ counts),
                )
            )
        subject = f"the share of {quoted(self.names[1])}" if is_pair else "the mix of buildings"
        return Axis(name, subject, steps, findings=self._findings())

    def _findings(self) -> Findings:
        kept = "needs as much energy" if self.keep == "energy" else "has as many buildings"
        basis = [f"Every mix {kept} as the case, before any other input is varied."]
        basis.append("A mix changes no other equipment.")
        if self.scaling_factor:
            first, second = map(quoted, self.names[:2])
            basis.append(
                f"One building of {first} needs as much energy as {rounded(self.scaling_factor)} of {second}."
            )
        if not self.building_costs.any():
            return Findings(basis=basis, watch=["The costs leave out what the buildings cost to build."])
        unlike = (
            "At equal energy the mixes have unlike numbers of buildings. To compare costs, keep the count."
        )
        return Findings(
            basis=[*basis, "The costs include the buildings' extra costs."],
            watch=[unlike] if self.keep == "energy" else [],
        )


def _every_mix(group_count: int, points: int) -> np.ndarray:
    """[mix, group]: all shares that are multiples of 1 / (points − 1) and sum to 1. The first group's falls."""
    parts = points - 1
    if math.comb(parts + group_count - 1, parts) > MAX_MIXES:
        raise InputError(
            f"{group_count} groups at {points} points are more than {MAX_MIXES:,} mixes. Lower points."
        )
    dealt = itertools.combinations_with_replacement(range(group_count), parts)
    return np.array([np.bincount(owners, minlength=group_count) for owners in dealt]) / parts


def _building_costs(case: Case, names: Sequence[str], extra_costs: Mapping[str, float]) -> np.ndarray:
    """For one building of each group, the horizon's share of its extra cost."""
    problems = [
        f"An extra cost is given for {name!r}, which is not in the mix. {suggest(name, names)}"
        for name in extra_costs
        if name not in names
    ]
    problems += [
        f"The extra cost of {name} is {cost!r}, but must be a number."
        for name, cost in extra_costs.items()
        if not (is_number(cost) and math.isfinite(cost))
    ]
    if extra_costs and case.economics is None:
        problems.append(
            "Extra costs are paid off by `economics`. Add it, such as {years: 30, interest: 0.04}."
        )
    if problems:
        raise InputError(problems, case.origin.source)
    if case.economics is None:
        return np.zeros(len(names))
    years = case.timeline.hours / HOURS_PER_YEAR
    share = annuity(case.economics.interest, case.economics.years) * years
    return share * np.array([extra_costs.get(name, 0) for name in names])


def _need_kwh(building: Building, step_hours: float) -> float:
    """The electricity and heat of one building that follows its reference."""
    need_kw = building.electricity_kw + building.fixed_heat_kw + building.reference_heat_kw
    return float(need_kw.sum() * step_hours)


def _checked_groups(case: Case, groups: Sequence[str] | None) -> list[str]:
    names = list(case.buildings if groups is None else groups)
    problems = [
        f"There is no group of buildings {name!r}. {suggest(name, case.buildings)}"
        for name in names
        if name not in case.buildings
    ]
    if len(set(names)) < max(len(names), 2) or (groups is None and len(names) > 2):
        listed = ", ".join(case.buildings) or "none"
        problems.append(
            f"A mix is between two or more groups of buildings, and the case has {listed}. "
            f"Name them with {argument('groups=[A, B]', '--groups A,B')}. A group may have count 0."
        )
    if problems:
        raise InputError(problems, case.origin.source)
    return names
