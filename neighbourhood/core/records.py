"""Typed records to and from plain dicts and lists.

Inner code works with frozen dataclasses. What users see (`summary`, `--json`, study.json) is plain data with
one key for each field, in the order of the fields. A field's metadata can change how it is written:

    field(metadata=INLINE)               its own fields are written among those of the record that holds it
    field(metadata=OMIT_IF_NONE)         it has no key while it is None
    field(metadata=written_as("with"))   its key is a word that Python reserves
"""

import math
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import fields, is_dataclass
from functools import cache, reduce
from operator import getitem
from typing import Any, TypeVar

import pandas as pd
from pydantic import TypeAdapter, ValidationError

Record = TypeVar("Record")
TableRows = list[dict[str, Any]]  # a table as one dict for each row, with the levels of its index first

INLINE = {"inline": True}
OMIT_IF_NONE = {"omit_if_none": True}


def written_as(key: str) -> dict[str, str]:
    """The metadata of a field whose key in plain data differs from its name."""
    return {"alias": key}


def rows_of_table(table: pd.DataFrame) -> TableRows:
    """A table in the form that a summary gives it."""
    return table.reset_index().to_dict(orient="records")


def to_plain(value: Any) -> Any:
    """The value with every record in it turned into a dict, and every tuple into a list."""
    if isinstance(value, Mapping):
        return {key: to_plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [to_plain(entry) for entry in value]
    if not is_dataclass(value):
        return value
    plain: dict[str, Any] = {}
    for field in fields(value):
        entry = to_plain(getattr(value, field.name))
        if field.metadata == INLINE:
            plain.update(entry or {})
        elif entry is not None or field.metadata != OMIT_IF_NONE:
            plain[field.metadata.get("alias", field.name)] = entry
    return plain


def from_plain(record_type: type[Record], plain: Mapping[str, Any]) -> Record:
    """The inverse of `to_plain`, for records without inline fields.

    A missing key leaves its field at the default, and keys that are no field are ignored.
    """
    adapter = _adapter(record_type)
    try:
        return adapter.validate_python(dict(plain))
    except ValidationError as error:
        faults = error.errors()
    # JSON has no NaN, so it was written as null.
    mended: Any = deepcopy(dict(plain))
    for fault in faults:
        if fault["type"] == "float_type" and fault["input"] is None:
            *parents, key = fault["loc"]
            reduce(getitem, parents, mended)[key] = math.nan
    return adapter.validate_python(mended)


_adapter: Callable[[Any], TypeAdapter] = cache(TypeAdapter)
