"""The part of the report that gives the inputs, so that a run can be repeated."""

from collections.abc import Mapping
from typing import Any

from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.results.inputs import CaseInputs
from neighbourhood.results.labels import MISSING
from neighbourhood.results.report.tables import TextTable, shortened_table

# A case may hold a year of values inline, or thousands of groups. These keep its listing readable.
_MOST_VALUES = 48  # two days by the hour
_VALUES_OF_A_LONG_LIST = 3
_MOST_KEYS = 100
_MOST_CHARACTERS = 60_000
_SHORTENED = "shortened here; study.json has it all"


def period(inputs: CaseInputs) -> str:
    """The horizon in words."""
    return f"From {inputs.start} up to {inputs.end}, in steps of {inputs.step}, {inputs.zone} time"


def _shortened(value: Any) -> Any:
    if isinstance(value, Mapping):
        kept = {str(key): _shortened(entry) for key, entry in list(value.items())[:_MOST_KEYS]}
        if len(value) > _MOST_KEYS:
            kept["…"] = f"{len(value):,} keys, {_SHORTENED}"
        return kept
    if not isinstance(value, list | tuple):
        return value
    if len(value) > _MOST_VALUES:
        return [*map(_shortened, value[:_VALUES_OF_A_LONG_LIST]), f"… {len(value):,} values, {_SHORTENED}"]
    return [_shortened(entry) for entry in value]


def case_text(inputs: CaseInputs) -> str:
    """The case as YAML, with long lists and sections shortened."""
    text = dump_yaml(_shortened(inputs.case))
    if len(text) > _MOST_CHARACTERS:
        return f"{text[:_MOST_CHARACTERS]}\n… {_SHORTENED}"
    return text


def source_tables(inputs: CaseInputs) -> list[TextTable]:
    """A table of how each series was read from its file, or no table if none was."""
    keys = ("file", "column", "unit", "resolution", "range")
    rows = [
        [path, *(str(reading.get(key, MISSING)) for key in keys)]
        for path, readings in inputs.files.items()
        for reading in readings
    ]
    if not rows:
        return []
    headings = ["Key", *map(str.capitalize, keys)]
    return [shortened_table("Data read from files", headings, rows, label_columns=len(headings))]
