"""Single cells and names: what they look like, and how they are compared and quoted."""

import datetime
import re
import unicodedata
from typing import Any

import pandas as pd
import pyarrow

TEXT = pd.ArrowDtype(pyarrow.string())
TEXT_GUARDS = "='\""  # spreadsheets protect text from conversion by writing ="..." or '...
TOTAL_NAME = re.compile(r"(?i)sum|total|gesamt|i alt|yhteensä|min\b|max\b|average")

_MISSING_SIGNS = {"", "-", "--", "–", "—", ".", "..", "...", "?", "x"}
_MISSING_WORDS = {"na", "n/a", "n.a.", "n/e", "nan", "null", "none", "missing", "unknown", "unavailable"}
_MISSING_IN_PROGRAMS = {"#n/a", "#i/t", "#nv", "<na>"}  # Excel in English, Norwegian and German; pandas
_MISSING = _MISSING_SIGNS | _MISSING_WORDS | _MISSING_IN_PROGRAMS
_LOOKS_NUMERIC = re.compile(r"[-+−–]?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?")


def as_column(cells: list[Any]) -> pd.Series:
    """Return cells as a column, with text freed of surrounding spaces and quotes. Other types stay."""
    plain = [cell.strip().strip(TEXT_GUARDS) if isinstance(cell, str) else cell for cell in cells]
    return pd.Series(
        plain, dtype=TEXT if pd.api.types.infer_dtype(plain, skipna=False) == "string" else object
    )


def shown(cell: object) -> str:
    """Return a cell as a spreadsheet shows it, to name a column, to tell its kind or to quote it."""
    if isinstance(cell, str):
        return cell.strip()
    if pd.isna(cell) is True:
        return ""
    if isinstance(cell, datetime.timedelta):
        hours, minutes = divmod(round(cell.total_seconds() / 60), 60)
        return f"{hours:02}:{minutes:02}"
    return str(cell).removesuffix(".0")


def is_number(text: str) -> bool:
    """Tell whether the text looks like a number, with whichever decimal sign."""
    return _LOOKS_NUMERIC.fullmatch(text) is not None


def is_missing(text: str) -> bool:
    """Tell whether the text is empty or marks a missing value."""
    return text.lower() in _MISSING


def fold(name: str) -> str:
    """Normalise a name for comparison: fold its case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", name).replace("\u200b", "").split()).casefold()


def split_words(name: str) -> str:
    """Fold a name, with spaces between the words of camelCase and snake_case."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", name))


def encoding_hint(text: str) -> str:
    """Return advice to end a message with, if the text that it is about may have been decoded wrongly."""
    return "" if text.isascii() else " If letters look wrong, give `encoding`, such as mac_roman or cp850."
