"""The weather and calendar of a horizon."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from buildings.errors import BuildingError

__all__ = ["Conditions"]


@dataclass(frozen=True)
class Conditions:
    """One value for each step. `times` are the local starts; `irradiance` is horizontal, in W/m²."""

    times: pd.DatetimeIndex
    step_hours: float
    outdoor_c: np.ndarray
    irradiance: np.ndarray
    workday: np.ndarray

    def __post_init__(self) -> None:
        for name in ("outdoor_c", "irradiance", "workday"):
            values = getattr(self, name)
            if np.shape(values) != (len(self.times),) or not len(values) or not np.isfinite(values).all():
                raise BuildingError(f"{name} needs one finite value for each of {len(self.times)} steps.")
