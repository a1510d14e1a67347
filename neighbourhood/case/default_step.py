"""The step of a case that gives none: an hour, or the shortest settlement if that is shorter."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from neighbourhood.case.tariff_file import tariff_path
from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.core.timeline import HOUR, format_duration, parse_duration


def gives_no_step(document: dict[str, Any]) -> bool:
    """Whether a case's document leaves the step to us."""
    return isinstance(document.get("time"), dict) and document["time"].get("step") is None


def with_step(document: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The document with `time.step`, if it gives none and is billed on less than an hour."""
    if not gives_no_step(document):
        return document
    billed = {name: document.get(name) for name in ("grid", "meters", "heat_sources")}
    tariffs = []
    for name in {name for name in _values_of("tariff", billed) if isinstance(name, str)}:
        with suppress(ValueError):  # a fault in the file is told when the tariff is read
            tariffs.append(load_yaml(tariff_path(name, folder)))
    step = min(_settlements(billed, *tariffs), default=HOUR)
    return (
        document if step >= HOUR else document | {"time": document["time"] | {"step": format_duration(step)}}
    )


def _settlements(*documents: Any) -> Iterator[pd.Timedelta]:
    for document in documents:
        for text in _values_of("settlement", document):
            with suppress(ValueError):  # likewise
                yield parse_duration(text)


def _values_of(key: str, node: Any) -> Iterator[Any]:
    if isinstance(node, dict):
        for name, child in node.items():
            yield from [child] if name == key else _values_of(key, child)
