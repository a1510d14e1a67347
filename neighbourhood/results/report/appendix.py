"""The inputs that are needed to repeat a run."""

from collections.abc import Mapping
from typing import Any

from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.results.report.tables import Table, cut_table

_MOST_VALUES, _MOST_KEYS, _MOST_CHARACTERS = 48, 100, 60_000
_SHORTENED = "shortened here; study.json has it all"


def period(inputs: Mapping[str, Any]) -> str:
    return (
        f"From {inputs['start']} up to {inputs['end']}, in steps of {inputs['step']}, {inputs['zone']} time"
    )


def _shortened(value: Any) -> Any:
    if isinstance(value, Mapping):
        kept = {str(key): _shortened(entry) for key, entry in list(value.items())[:_MOST_KEYS]}
        return kept | ({"…": f"{len(value):,} keys, {_SHORTENED}"} if len(value) > _MOST_KEYS else {})
    if isinstance(value, list | tuple):
        if len(value) > _MOST_VALUES:
            return [*map(_shortened, value[:3]), f"… {len(value):,} values, {_SHORTENED}"]
        return [_shortened(entry) for entry in value]
    return value


def case_text(inputs: Mapping[str, Any]) -> str:
    text = dump_yaml(_shortened(inputs["case"]))
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}\n… {_SHORTENED}"


def source_tables(inputs: Mapping[str, Any]) -> list[Table]:
    """How each series was read from its file."""
    keys = ("file", "column", "unit", "resolution", "range")
    rows = [
        [path, *(str(reading.get(key, "–")) for key in keys)]
        for path, readings in inputs["files"].items()
        for reading in readings
    ]
    headings = ["Series", *map(str.capitalize, keys)]
    return [cut_table("Series read from files", headings, rows, len(headings))] * bool(rows)
