"""Several groups of buildings as one, which has their loads, heat loss, heat capacity and spare heat together."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, Self

import numpy as np

from buildings.thermal import in_parallel
from neighbourhood.assets.building_keys import ThermalKeys
from neighbourhood.assets.buildings import Building
from neighbourhood.core.fields import Power, key

_BAND = ("reference_temperature", "min_temperature", "max_temperature", "cop")
# The members' series that each of a cluster's follows from
FOLLOWS_FROM = {
    "electricity_kw": ("electricity_kw",),
    "cop": ("cop",),
    "fixed_heat_kw": ("fixed_heat_kw", "cop"),
    "reference_heat_kw": ("reference_heat_kw", "cop"),
    "spare_kw": ("reference_heat_kw", "cop"),
    "min_temperature": _BAND,
    "max_temperature": _BAND,
}


class Cluster(Building):
    """The mean building of some groups that have one meter and one supply. Its reference temperature is 0.

    It draws exactly what they do in the reference. Each step's values follow from that step's alone.
    """

    spare_kw: Power = key("What the heaters can add to the reference.", None)

    def spare_heat_kw(self) -> np.ndarray:
        return self.spare_kw

    @classmethod
    def of(cls, members: Sequence[Building], usual_cops: Sequence[float]) -> Self:
        """All the members must be flexible, or none. A member's heat counts by what it draws for it.

        The thermal response must be the same in any weather, so it is weighted by each member's usual COP.
        """
        first = members[0]
        count = sum(member.count for member in members)

        def mean(value: Callable[[Building], np.ndarray | float]) -> Any:
            return sum(member.count * value(member) for member in members) / count

        cop = np.ones(first.cop.size)
        keys = {}
        if first.is_flexible:
            shares = [one.count / count / usual for one, usual in zip(members, usual_cops, strict=True)]
            thermal = in_parallel([member.response for member in members], shares)
            loss = mean(lambda one: one.response.u_w_per_k / one.cop)
            cop = thermal.u_w_per_k / loss
            band_k = mean(lambda one: one.response.u_w_per_k / one.cop * np.array(one.comfort_band())) / loss
            keys = {
                "thermal": ThermalKeys.model_construct(**asdict(thermal)),
                "heater_kw": mean(lambda one: one.heater_kw or 0.0),
                "spare_kw": cop * mean(lambda one: one.spare_heat_kw() / one.cop),
                "reference_temperature": np.zeros(cop.size),
                "min_temperature": band_k[0],
                "max_temperature": band_k[1],
                "headroom": 0.0,
                "discomfort_price": mean(lambda one: one.discomfort_price),
            }
        return cls.model_construct(
            count=count,
            dwellings=sum(member.total_dwellings for member in members) / count,
            meter=first.meter,
            supply=first.supply,
            cop=cop,
            electricity_kw=mean(lambda one: one.electricity_kw),
            fixed_heat_kw=cop * mean(lambda one: one.fixed_heat_kw / one.cop),
            reference_heat_kw=cop * mean(lambda one: one.reference_heat_kw / one.cop),
            **keys,
        )
