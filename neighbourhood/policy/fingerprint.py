"""Telling whether a policy belongs to a case, in a way that survives rounding on another machine."""

from typing import Any

import numpy as np

from neighbourhood.case.scenarios import Scenarios


def _digest(values: list[Any]) -> Any:
    """Of one key in every scenario: a series' size and two sums that change with any of its values."""
    if not isinstance(values[0], np.ndarray):
        return float(values[0]) if isinstance(values[0], int | float) else str(values[0])
    series = np.concatenate(values, axis=None)
    angles = np.arange(series.size) * 2.399963
    return [float(np.abs(series).sum()), float(series @ np.cos(angles)), float(series @ np.sin(angles))]


def fingerprint(scenarios: Scenarios) -> dict[str, Any]:
    """Keys at their default are left out, so that a key added in a later version changes nothing."""
    given = {path for case in scenarios.cases for path in case.model_inputs(defaults=False)}
    inputs = [case.model_inputs() for case in scenarios.cases]
    digests = {
        path: _digest([one[path] for one in inputs])
        for path in inputs[0]
        if path in given - {"time.data_year"}
    }
    first = scenarios.cases[0]
    return digests | {
        "currency": first.currency,
        "uncertainty": _digest([scenarios.transitions]),
        "uncertainty.stage": _digest([first.stage]),
        "the order of the assets": " ".join(f"{section}.{name}" for section, name, _ in first.items()),
    }


def difference(stored: dict[str, Any], present: dict[str, Any]) -> str | None:
    """The first key that is not the same."""
    for path in dict.fromkeys([*present, *stored]):
        old, new = stored.get(path), present.get(path)
        if type(old) is not type(new):
            return path
        if isinstance(old, list | float):
            if not np.allclose(old, np.array(new), rtol=0, atol=1e-9 * np.abs(old).max()):
                return path
        elif old != new:
            return path
    return None
