"""Where each meter's readings are, and one substation's as a table of their own."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.build import reading_context
from neighbourhood.case.schema import Case
from neighbourhood.core.measured import Measured, MeasuredRule
from neighbourhood.errors import InputError
from neighbourhood.tables import Quantity
from neighbourhood.tables.cells import fold, is_number
from neighbourhood.tables.formats import open_file
from neighbourhood.tables.stamps import is_stamp
from neighbourhood.tables.table import Table

Sources = dict[str, dict[str, Any]]  # for each meter, the keys of its series that say where it is

_METER_COLUMN = re.compile(r"meter|m[åa]le|mät|zähl|gsrn|mpid|\bean\b|\bid\b")
_ENERGY_COLUMN = re.compile(r"\b[km]?wh?\b|_[km]?wh?$")
_LAST_BRACKETS = re.compile(r"\s*[(\[][^(\[]*[)\]]$")
_SAMPLE_ROWS = 50
_LONGEST_SECONDS = 3653 * 86_400  # before the last reading; a mistyped year must not fill the memory


def reading_files(case: Case) -> list[Path]:
    """The files that `region.readings` names, and all in the folders that it names."""
    assert case.region is not None
    named = case.region.readings["file"]
    files = []
    for name in named if isinstance(named, list) else [named]:
        path = case.origin.file(name)
        inside = [path] if path.is_file() else sorted(path.rglob("*"))
        inside = [one for one in inside if one.is_file() and not one.name.startswith((".", "~$"))]
        if not inside:
            raise InputError(
                f"region.readings: there is no file in {name}. Check the name.", case.origin.source
            )
        files += inside
    return files


def meter_of_column(name: str) -> str:
    """The meter that a wide table's column is named after, perhaps with a unit behind it."""
    return _LAST_BRACKETS.sub("", name.strip())


def meter_column(names: list[str], keys: Mapping[str, Any]) -> int | None:
    """The column of a long table that is named as one of meter numbers."""
    named = (
        position
        for position, name in enumerate(names)
        if _METER_COLUMN.search(fold(name)) and not _ENERGY_COLUMN.search(fold(name))
        if name != keys.get("column") and name not in keys.get("where", {})
    )
    return next(named, None)


def sources_in(path: Path, keys: Mapping[str, Any], meters: Collection[str]) -> tuple[Sources, list[str]]:
    """How the file gives each of these meters that it holds, and the other meters in it.

    `keys` are those of `region.readings`. A file without columns or rows for meters is that of the meter that it is
    named after.
    """
    table = open_file(path, keys.get("sheet"), keys.get("encoding"))
    if not isinstance(table, Table):
        raise InputError("this is no plain table. Give one with a column or with rows for each meter.")
    sample = list(zip(*table.shown_rows(slice(_SAMPLE_ROWS)), strict=True))
    numeric = [
        position
        for position, cells in enumerate(sample)
        if any(is_number(cell) and not (cell.count(".") == 2 and is_stamp(cell)) for cell in cells)
    ]
    found: Sources = {}
    column = meter_column(table.names, keys)
    if any(meter_of_column(name) in meters for name in table.names):
        found = {meter_of_column(table.names[one]): {"column": table.names[one]} for one in numeric}
    elif column is not None:
        values = keys.get("column") or _value_column([table.names[one] for one in numeric if one != column])
        found = {
            meter: {"column": values, "where": {**keys.get("where", {}), table.names[column]: meter}}
            for meter in table.rows_by_label(column)
        }
    elif path.stem in meters:
        found = {path.stem: {}}
    else:
        raise InputError(
            "no column is named after a meter of region.meters, none is called `meter`, and neither is the file."
        )
    own = {meter: source for meter, source in found.items() if meter in meters}
    return own, [meter for meter in found if meter not in own]


def _value_column(names: list[str]) -> str:
    candidates = [name for name in names if _ENERGY_COLUMN.search(fold(name))] or names
    if len(candidates) != 1:
        raise InputError(f"give region.readings a `column`, which is one of {', '.join(candidates)}.")
    return candidates[0]


def readings_of(case: Case, meters: Collection[str], sources: Sources) -> tuple[pd.DataFrame, list[str]]:
    """The meters' mean kW in steps like the case's, through all that was metered, and the warnings of reading them."""
    assert case.region is not None
    if missing := [meter for meter in meters if meter not in sources]:
        raise InputError(
            f"{len(missing):,} of its {len(meters):,} meters have no readings, such as {missing[0]!r}. "
            "Add them, or take those meters out of region.meters."
        )
    context = replace(reading_context(case.origin), data_year=None)
    measured: dict[str, Measured] = {}
    for meter in meters:
        try:
            measured[meter] = MeasuredRule(Quantity.POWER).read(
                case.region.readings | sources[meter], context
            )
        except ValueError as error:
            raise InputError(f"The meter {meter!r}: {error}") from None
    horizon = case.timeline
    step = horizon.step.total_seconds()
    last = max(one.periods.end[-1] for one in measured.values())
    first = max(min(one.periods.start[0] for one in measured.values()), last - _LONGEST_SECONDS)
    origin = horizon.start.timestamp()
    steps_before = int((first - origin) // step)
    size = int(np.ceil((last - origin) / step - 1e-6)) - steps_before
    timeline = replace(horizon, start=horizon.start + steps_before * horizon.step, size=size)
    frame = pd.DataFrame({meter: one.on(timeline) for meter, one in measured.items()}, timeline.edges[:-1])
    warnings = [text for _, readings in context.readings for reading in readings for text in reading.warnings]
    return frame.rename_axis("time"), warnings
