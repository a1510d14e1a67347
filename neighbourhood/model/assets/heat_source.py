"""Heat pumps, boilers, district heating and collectors on the heat network."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from neighbourhood.case.assets import HeatSource, Size
from neighbourhood.case.schema import Case

if TYPE_CHECKING:
    from neighbourhood.model.builder import Model


def add(model: "Model", path: str, source: HeatSource) -> None:
    """0 ≤ heat ≤ capacity, drawing heat / cop as electricity if the source has a COP."""
    size = source.capacity_kw
    heat = model.variable(f"{path}.heat_kw", 0, size.max if isinstance(size, Size) else size)
    if isinstance(size, Size):
        model.require(f"{path}.available", heat - model.capacity(f"{path}.capacity_kw", "kW", size) <= 0)
    model.flow("heat", heat, -1)
    model.flow("co2_kg", heat, source.co2_kg_per_kwh)
    model.pay(heat, model.hours * source.price)
    if source.cop is not None:
        model.flow("electricity", heat, 1 / source.cop)


def describe(
    case: Case, path: str, source: HeatSource, values: Mapping[str, np.ndarray]
) -> dict[str, np.ndarray]:
    heat = values[f"{path}.heat_kw"]
    return {"heat_kw": heat, "electricity_kw": 0 * heat if source.cop is None else heat / source.cop}
