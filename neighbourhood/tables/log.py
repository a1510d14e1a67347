"""Measurements as they were logged, on their own times."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from neighbourhood.tables.quantities import Quantity


def read_log(
    path: Path, columns: Mapping[str, tuple[str, Quantity, str | None]], **options: Any
) -> pd.DataFrame:
    raise NotImplementedError
