"""Headings and numbers for people.

The name of every column ends in its unit, as `peak_kw` does, or in a word that means money. Headings are made
from that convention, so that a study needs no list of its own.
"""

import math
import re
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from neighbourhood.results.names import is_path, plain_name, quoted

Numbers = TypeVar("Numbers", float, np.ndarray, pd.DataFrame)

MISSING = "–"
INVENTORY_NAMES = {"co2_kg": "CO₂", "net_import_kwh": "Net import"}

_UNITS = {  # by suffix; a suffix comes before any shorter one that it ends in
    "_kwh_per_kw": "kWh/kW",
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
    "_pu": "pu",
    "_kva": "kVA",
    "_m2": "m²",
    "_c": "°C",
}
# Names that do not end in their unit. For a dotted path, its last key counts.
_UNITS_BY_NAME = {
    "share": "%",
    "scale": "times",
    "temperature": "°C",
    **dict.fromkeys(("price", "export_price", "import_fee", "export_fee"), "{currency}/kWh"),
    **dict.fromkeys(("count", "meters", "missed_limits"), "number"),
}
_MONEY = (
    "cost",
    "bill",
    "penalty",
    "saving",
    "payment",
    "income",
    "worth",
    "ci95",
    "bound",
    "charge",
    "value",
    "investment",
    "upkeep",
    "cash_flow",
)
_SPELLING = {
    "co2": "CO₂",
    "pv": "PV",
    "dso": "grid company's",
    "p05": "5th percentile",
    "p95": "95th percentile",
}
_TITLES = {  # for names, without their unit, that a reader would not understand as they are
    "ci95": "Margin of error",
    "gap": "Room to improve",
    "lower_bound": "Lowest possible cost",
    "series": "Conditions",
    "margin": "Margin of error",
    "first": "Resamples in which it is first",
    "range": "From the input's lowest value to its highest",
    "kept": "Part of foresight's saving",
    "reference": "Without flexibility",
    "reference_cost": "Cost without flexibility",
    "reference_peak": "Peak without flexibility",
    "node_peak": "Joint peak",
    "node_export": "Joint export peak",
    "customers_cost": "Customers' cost",
    "each_meters_payment": "Each meter's payment",
    "alone_worth": "Worth alone",
    "added_worth": "Worth on top of the others",
    "alone_peak_cut": "Peak cut alone",
    "added_peak_cut": "Peak cut on top of the others",
    "future_cost": "Cost from then on",
    "summed_present_value": "Present value so far",
}
_BRACKETED = re.compile(r"(.+) \((.+)\)")
_TIED_SHARE = 1e-5  # figures that differ by less than this share of the largest are equal
_SIGNIFICANT_DIGITS = 4
_MOST_DECIMALS = 4
_ROUND_DIGITS = 3  # of a figure in a sentence or on a card: no input is known better than that
_MOST_ROUND_DIGITS = 5  # where figures lie so close that fewer would hide their difference
_MOST_ROUND_DECIMALS = 3
_ROUNDS_TO_ZERO = 0.5 * 10**-_MOST_DECIMALS
_EXACT_LABELS_FROM = 1e4  # six digits could make two such labels look alike
_TYPED_DECIMALS = 8  # a label with no more decimals than this was typed by the user, and is shown in full


def without_negative_zero(values: Numbers) -> Numbers:
    """The same numbers with −0.0 turned into 0.0, which adding zero does."""
    return values + 0.0


def _unit_suffix(name: str) -> str:
    return next((suffix for suffix in _UNITS if name.endswith(suffix)), "")


def unit_of(name: str, currency: str) -> str:
    """The unit that a column's name implies, or "" if it implies none."""
    name = name.removesuffix(".add").rpartition(".")[2]
    if name in _UNITS_BY_NAME:
        return _UNITS_BY_NAME[name].format(currency=currency)
    if suffix := _unit_suffix(name):
        return _UNITS[suffix].format(currency=currency)
    return currency if name.endswith(_MONEY) else ""


def is_share(name: str) -> bool:
    """Whether a column holds shares from 0 to 1, which are shown as percentages."""
    return unit_of(name, "") == "%" and not is_path(name)


def is_energy(name: str) -> bool:
    """Whether a column is in kWh."""
    return _unit_suffix(name) == "_kwh"


def capitalised(text: str) -> str:
    """The text with a capital first letter, and the others as they are."""
    return text[:1].upper() + text[1:]


def _as_title(path: str) -> str:
    return capitalised(plain_name(path).removeprefix("the "))


def heading(name: str, currency: str) -> str:
    """Turn `peak_kw` into "Peak, kW", and a dotted path into its words. A name may give its unit in brackets."""
    unit = unit_of(name, currency)
    if match := _BRACKETED.fullmatch(name):
        subject, remark = match.groups()
        if remark == "chosen":
            return f"Chosen {plain_name(subject).removeprefix('the ')}, {unit_of(subject, currency)}"
        title = quoted(subject) if remark == "count" else _as_title(subject)
        unit = unit_of(remark, currency) or remark
    elif is_path(name):
        title = _as_title(name)
        unit = "share" if unit == "%" else unit  # the user's own values are shown as they were given
    else:
        stem = name.removesuffix(_unit_suffix(name))
        title = _TITLES.get(stem) or capitalised(
            " ".join(_SPELLING.get(word, word) for word in stem.split("_"))
        )
    return f"{title}, {unit}" if unit else title


def _decimals(size: float, digits: int) -> int:
    """The decimals that give a figure of this size so many digits. For tens, hundreds and so on they are negative."""
    return digits - 1 - math.floor(math.log10(size))


def _table_decimals(size: float) -> int:
    if not size > _ROUNDS_TO_ZERO:
        return 0
    return min(max(_decimals(size, _SIGNIFICANT_DIGITS), 0), _MOST_DECIMALS)


def _with_decimals(value: float, decimals: int) -> str:
    return f"{without_negative_zero(round(value, decimals)):,.{max(decimals, 0)}f}"


def number(value: float, like: float | None = None) -> str:
    """For a table: the value with as many decimals as give `like`, by default the value itself, four digits."""
    return _with_decimals(value, _table_decimals(abs(value if like is None else like)))


def _rounded_to(value: float, decimals: int) -> str:
    text = _with_decimals(value, min(decimals, _MOST_ROUND_DECIMALS))
    return text.rstrip("0").rstrip(".") if "." in text else text


def rounded(value: float, like: float | None = None, *, digits: int = _ROUND_DIGITS) -> str:
    """For a sentence: the value with so many digits, such as 1,230,000, but no finer than a table shows `like`."""
    if not math.isfinite(value):
        return MISSING
    if value == 0:
        return "0"
    decimals = _decimals(abs(value), digits)
    if like is not None:
        decimals = min(decimals, _table_decimals(abs(like)))
    return _rounded_to(value, decimals)


def rounded_together(*values: float) -> list[str]:
    """Figures that the reader compares, with enough digits to tell them apart."""
    known = sorted(value for value in values if math.isfinite(value))
    largest = max(map(abs, known), default=0)
    distances = [distance for distance in np.diff(known) if distance > _TIED_SHARE * largest]
    digits = _ROUND_DIGITS
    if distances:
        needed = _decimals(min(distances), 1) - _decimals(largest, 0)
        digits = min(max(needed, _ROUND_DIGITS), _MOST_ROUND_DIGITS)
    return [rounded(value, largest, digits=digits) for value in values]


def span(low: float, high: float) -> str:
    """Such as "116,000 to 128,000", or one figure if both ends round to it."""
    largest = max(abs(low), abs(high))
    return " to ".join(dict.fromkeys([rounded(low, largest), rounded(high, largest)]))


def with_margin(value: float, margin: float) -> str:
    """Such as "1,082,000 ± 8,000": an estimate with no more digits than its margin of error leaves."""
    if not (margin > 0 and value):
        return rounded(value)
    decimals = min(_decimals(abs(value), _SIGNIFICANT_DIGITS), _decimals(margin, 2))
    margin_text = _rounded_to(margin, decimals)
    return rounded(value) if margin_text == "0" else f"{_rounded_to(value, decimals)} ± {margin_text}"


def percent_digits(share: float, decimals: int = 1) -> str:
    """A share from 0 to 1 as a percentage without its sign."""
    return f"{without_negative_zero(round(100 * share, decimals)):.{decimals}f}"


def percent(share: float, decimals: int = 1) -> str:
    """A share from 0 to 1 as a percentage, such as "12.5 %"."""
    return f"{percent_digits(share, decimals)} %"


def tied_for_lowest(values: pd.Series, margin: float = 0.0) -> list[Any]:
    """The labels of the lowest value, and of all that lie within `margin` or the solver's noise of it."""
    noise = _TIED_SHARE * values.abs().max()
    return list(values.index[values <= values.min() + max(margin, noise)])


def listed(names: Iterable[str]) -> str:
    """Such as "a", "a and b" or "a, b and c"."""
    *others, last = names
    return f"{', '.join(others)} and {last}" if others else last


def date_text(date: Any) -> str:
    """A date, a timestamp or the text of either, as YYYY-MM-DD."""
    return str(date)[: len("YYYY-MM-DD")]


def label_text(value: Any) -> str:
    """The label of a row or a series, with a number as short as it can be written."""
    if value is None:
        return MISSING
    if not isinstance(value, float):
        return str(value)
    if not math.isfinite(value):
        return MISSING
    if abs(value) >= _EXACT_LABELS_FROM or value == round(value, _TYPED_DECIMALS):
        return f"{value:.10g}"
    return f"{value:.6g}"


def row_label(level: str, value: Any) -> str:
    """The label of a row in the reader's words. `level` is the name of its level in the table's index."""
    if isinstance(value, str) and is_path(value):
        return plain_name(value).removeprefix("the ")
    if level == "statistic":
        return _SPELLING.get(value, value)
    if isinstance(value, float) and is_share(level):
        return rounded(100 * value)
    return label_text(value)


def _verbatim(value: Any) -> str:
    is_missing = value is None or (isinstance(value, float) and math.isnan(value))
    return MISSING if is_missing else str(value)


def _column_text(name: str, column: pd.Series) -> list[str]:
    """Each cell as text. The numbers of a column share their decimals, but the user's own stay as given."""
    is_case_key = "." in name and "(" not in name
    if is_case_key or not pd.api.types.is_float_dtype(column):
        return [_verbatim(value) for value in column]
    largest = np.nan_to_num(column.abs().to_numpy(), posinf=0).max(initial=0)

    def text(value: float) -> str:
        if not math.isfinite(value):
            return _verbatim(value)
        return percent_digits(value) if is_share(name) else number(value, largest)

    return [text(value) for value in column]


def readable(table: pd.DataFrame, currency: str) -> pd.DataFrame:
    """The table as text, with units in its headings."""
    columns = {
        heading(str(name), currency): _column_text(str(name), column) for name, column in table.items()
    }
    level_names = [heading(str(name), currency) if name else name for name in table.index.names]
    return pd.DataFrame(columns, table.index).rename_axis(level_names)
