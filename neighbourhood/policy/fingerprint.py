"""Two short descriptions of a case, by which a policy knows its own: what was written, and what the model got."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import Any

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case

Digest = float | str | list[float]
Fingerprint = dict[str, Digest]  # by dotted path
ASSET_ORDER = "the order of the assets"

# In radians. Its multiples never repeat, so no swap of two values leaves the sums below unchanged. Stored
# policies hold those sums, so it must keep exactly these digits.
_GOLDEN_ANGLE = 2.399963
_TOLERANCE = 1e-9  # relative; it allows for rounding on another machine
_CHECKSUM_DIGITS = 16
_NOT_TRAINED_ON = ("format", "name", "notes", "map", "policy", "operation")


def written_inputs(case: Case) -> Fingerprint:
    """A checksum of each key as the user wrote it, with a file's content in the place of its name.

    No reader and no default takes part, so it is the same in every version.
    """
    files = case.origin.checksums

    def checksum(value: Any) -> str:
        entries = value if isinstance(value, list) else [value]
        contents = [files.get(entry, entry) if isinstance(entry, str) else entry for entry in entries]
        return hashlib.sha256(json.dumps(contents, default=repr).encode()).hexdigest()[:_CHECKSUM_DIGITS]

    document = {name: keys for name, keys in case.origin.document.items() if name not in _NOT_TRAINED_ON}
    written = dict(_written_keys(document))
    inputs: Fingerprint = {path: checksum(value) for path, value in written.items()}
    named = {text for _, value in _written_keys(case.origin.document) for text in _texts_in(value)}
    inputs["a file that its tariff names"] = checksum([name for name in files if name not in named])
    return inputs


def _written_keys(node: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Each value with its dotted path. A list of numbers or of names is one value."""
    if isinstance(node, list) and any(isinstance(entry, dict | list) for entry in node):
        node = dict(enumerate(node))
    if isinstance(node, dict) and node:
        for name, child in node.items():
            yield from _written_keys(child, f"{path}.{name}" if path else name)
    elif node is not None:
        yield path, node


def _texts_in(value: Any) -> list[str]:
    return [entry for entry in (value if isinstance(value, list) else [value]) if isinstance(entry, str)]


def fingerprint(scenarios: Scenarios) -> Fingerprint:
    """A digest of each value that reaches the model.

    Keys at their default are left out, so that a key added in a later version changes nothing.
    """
    given = {path for case in scenarios.cases for path in case.model_inputs(defaults=False)}
    given.discard("time.data_year")
    inputs_by_scenario = [case.model_inputs() for case in scenarios.cases]
    digests = {
        path: _digest([inputs[path] for inputs in inputs_by_scenario])
        for path in inputs_by_scenario[0]
        if path in given
    }
    first = scenarios.cases[0]
    return digests | {
        "currency": first.currency,
        "uncertainty": _digest([scenarios.transitions]),
        "uncertainty.stage": _digest([first.stage]),
        ASSET_ORDER: " ".join(str(path) for path in first.assets()),
    }


def _digest(values: list[Any]) -> Digest:
    """Of one key in every scenario. A series x gives Σ|x[i]|, Σ x[i]·cos(i·angle) and Σ x[i]·sin(i·angle)."""
    first = values[0]
    if isinstance(first, int | float):
        return float(first)
    if not isinstance(first, np.ndarray):
        return _without_folder(str(first))
    series = np.concatenate(values, axis=None)
    angles = np.arange(series.size) * _GOLDEN_ANGLE
    return [float(np.abs(series).sum()), float(series @ np.cos(angles)), float(series @ np.sin(angles))]


def _without_folder(text: str) -> str:
    """An absolute path, of any system, is cut down to the file's name."""
    path = PureWindowsPath(text)
    return path.name if path.root else text


def differences(stored: Fingerprint, present: Fingerprint) -> list[str]:
    """The keys whose digests are not the same."""
    return [path for path in present | stored if not agree(stored.get(path), present.get(path))]


def agree(old: Any, new: Any) -> bool:
    """Whether two texts, numbers or series are the same, but for rounding."""
    if old is None or new is None:
        return old is new
    if isinstance(old, str) or isinstance(new, str):
        return _without_folder(str(old)) == str(new)
    if np.shape(old) != np.shape(new):
        return False
    return np.array_equal(old, new) or np.allclose(old, new, rtol=0, atol=_TOLERANCE * np.abs(old).max())
