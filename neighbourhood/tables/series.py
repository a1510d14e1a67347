"""A series from files, on the steps of a case."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.spec import FileSeries


@dataclass(frozen=True)
class Reading:
    values: np.ndarray
    understood: dict[str, str]
    warnings: tuple[str, ...]


def read_series(
    spec: FileSeries,
    *,
    folder: Path,
    edges: pd.DatetimeIndex,
    zone: str,
    quantity: Quantity,
    currency: str,
    exchange: Mapping[str, float],
) -> Reading:
    raise NotImplementedError
