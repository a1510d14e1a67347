"""Which customers get an asset that only a `share` of them have."""

import math
import zlib
from typing import Any

import numpy as np

from neighbourhood.core.series import is_number
from neighbourhood.errors import InputError

_HEAT_PUMPS = ("heat_pump", "new_heat_pump")  # keys of a building, which are adopted as assets are
_IN_A_BUILDING = ("hot_water_tanks",)

Parts = dict[str, dict[str, Any]]  # the keys of a customer's assets, by section


def adopted(parts: Parts, count: int, kind: str, seed: int) -> list[Parts]:
    """What each of so many customers gets, without the shares. Raises InputError for a faulty share.

    Each asset has its own order of the customers, and the first ones get it. A larger share therefore keeps the
    owners of a smaller one. What stands in a building goes first to those who have a building.
    """

    def owners(keys: dict[str, Any], place: str, preferred: np.ndarray | None = None) -> np.ndarray:
        share = 1 if keys.get("share") is None else keys["share"]
        if not (is_number(share) and 0 <= share <= 1):
            raise InputError(f"{place}.share: is {share!r}. Give a number from 0 to 1, such as 0.6 for 60 %.")
        turns = np.random.default_rng([seed, zlib.crc32(f"{kind}.{place}".encode())]).random(count)
        ranks = (turns if preferred is None else turns - preferred).argsort().argsort()
        return ranks < math.floor(round(share * count, 9) + 0.5)

    building = parts.get("buildings", {})
    has_building = owners(building, "buildings")
    customers: list[Parts] = [{} for _ in range(count)]
    for section, keys in parts.items():
        for number in np.flatnonzero(
            owners(keys, section, has_building if section in _IN_A_BUILDING else None)
        ):
            customers[number][section] = _without(keys, "share")
    for name in _HEAT_PUMPS:
        if isinstance(pump := building.get(name), dict):
            has_pump = owners(pump, f"buildings.{name}", has_building)
            for number in np.flatnonzero(has_building):
                keys = _without(customers[number]["buildings"], name)
                customers[number]["buildings"] = keys | (
                    {name: _without(pump, "share")} if has_pump[number] else {}
                )
    return customers


def _without(keys: dict[str, Any], name: str) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key != name}
