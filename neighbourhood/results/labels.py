"""Headings and numbers for people. A name ends in its unit, or in a word that means money."""

import math
from typing import Any

import numpy as np
import pandas as pd

_UNITS = {
    "_per_kwh": "{currency}/kWh",
    "_per_kw": "{currency}/kW",
    "_per_kg": "{currency}/kg",
    "_kwh": "kWh",
    "_kw": "kW",
    "_kg": "kg",
    "_kh": "K·h",
    "_k": "K",
    "_h": "h",
    "_share": "%",
}
_MONEY = ("cost", "bill", "penalty", "saving", "payment", "income", "worth", "ci95", "bound", "charge")
_SPELLING = {"co2": "CO₂", "pv": "PV", "dso": "DSO", "ci95": "± 95 %", "p05": "5 %", "p95": "95 %"}


def unit_of(name: str, currency: str) -> str:
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), None)
    return _UNITS[suffix].format(currency=currency) if suffix else currency * name.endswith(_MONEY)


def heading(name: str, currency: str) -> str:
    """ "peak_kw" becomes "Peak, kW". A dotted path, or a name with its unit in brackets, stays as it is."""
    if "." in name or "(" in name:
        return name
    stem = next((name.removesuffix(suffix) for suffix in _UNITS if name.endswith(suffix)), name)
    words = " ".join(_SPELLING.get(word, word) for word in stem.split("_"))
    unit = unit_of(name, currency)
    return words[:1].upper() + words[1:] + (f", {unit}" if unit else "")


def number(value: float, like: float | None = None) -> str:
    """With as many decimals as give `like`, by default the value itself, four digits."""
    size = abs(value if like is None else like)
    decimals = min(max(3 - math.floor(math.log10(size)), 0), 4) if size > 5e-5 else 0
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def percent(share: float, decimals: int = 1) -> str:
    return f"{round(100 * share, decimals) + 0.0:.{decimals}f} %"


def cell(value: Any) -> str:
    """A label of a row or a series, with a number as short as it can be written."""
    if value is None or (isinstance(value, float) and not math.isfinite(value)):
        return "–"
    if not isinstance(value, float):
        return str(value)
    return f"{value:.10g}" if abs(value) >= 1e4 or value == round(value, 8) else f"{value:.6g}"


def _cells(name: str, column: pd.Series) -> list[str]:
    def text(value: Any) -> str:
        return "–" if value is None or (isinstance(value, float) and math.isnan(value)) else str(value)

    if not pd.api.types.is_float_dtype(column) or ("." in name and "(" not in name):
        return [text(value) for value in column]
    largest = np.nan_to_num(column.abs().to_numpy(), posinf=0).max(initial=0)
    return [
        text(value)
        if not math.isfinite(value)
        else percent(value)[:-2]
        if name.endswith("_share")
        else number(value, largest)
        for value in column
    ]


def readable(table: pd.DataFrame, currency: str) -> pd.DataFrame:
    """The table as text, with units in its headings."""
    columns = {heading(str(name), currency): _cells(str(name), column) for name, column in table.items()}
    names = [name and heading(str(name), currency) for name in table.index.names]
    return pd.DataFrame(columns, table.index).rename_axis(names)
