"""Solar panels."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from neighbourhood.case.assets import Pv, Size
from neighbourhood.case.schema import Case

if TYPE_CHECKING:
    from neighbourhood.model.builder import Model


def add(model: "Model", path: str, pv: Pv) -> None:
    """(1 − max_curtailment)·capacity·profile ≤ output ≤ capacity·profile"""
    kept = 1 - pv.max_curtailment * pv.curtailable
    size = pv.capacity_kw
    least, most = (size.min, size.max) if isinstance(size, Size) else (size, size)
    output = model.variable(f"{path}.output_kw", kept * least * pv.profile, most * pv.profile)
    model.flow("electricity", output, -1)
    if isinstance(size, Size):
        available = model.capacity(f"{path}.capacity_kw", "kW", size) * pv.profile
        model.require(f"{path}.available", output - available <= 0)
        if kept:
            model.require(f"{path}.curtailment", output - kept * available >= 0)


def describe(case: Case, path: str, pv: Pv, values: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    capacity = values[f"{path}.capacity_kw"][0] if isinstance(pv.capacity_kw, Size) else pv.capacity_kw
    output = values[f"{path}.output_kw"]
    return {"output_kw": output, "curtailed_kw": np.maximum(capacity * pv.profile - output, 0)}
