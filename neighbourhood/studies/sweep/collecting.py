"""Another study's headline, for each variant of a sweep."""

import inspect
import math
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from neighbourhood.case.overrides import lookup
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.errors import InfeasibleError, InputError, SolverError

Collect = Sequence[str] | Mapping[str, Callable[[Case], Any]]

# For each verb: its function, the field that is its headline, and that figure's column.
_STUDIES = {
    "appraise": ("appraisal.study:appraise", "npv", "present_value"),
    "battery-equivalent": ("battery:battery_equivalent", "capacity_kwh", "battery_equivalent_kwh"),
    "congestion": ("congestion.study:congestion", "enough", "enough"),
    "connection": ("connection:smallest_connection", "connection_kw", "connection_kw"),
    "net-import": ("net_import:lowest_net_import", "lowest_kwh", "lowest_net_import_kwh"),
}


class Collector:
    """Takes figures from verbs, given as VERB or VERB.FIELD, or from the user's functions, given by column."""

    def __init__(self, collect: Collect) -> None:
        self._functions = dict(collect) if isinstance(collect, Mapping) else {}
        self._fields: dict[str, tuple[str, str]] = {}  # each column's verb and field
        for text in [collect] if isinstance(collect, str) else () if self._functions else collect:
            verb, _, field = str(text).partition(".")
            if verb not in _STUDIES:
                raise InputError(f"{text} cannot be collected. {suggest(verb, _STUDIES)}")
            _, headline, column = _STUDIES[verb]
            self._fields[f"{verb}.{field}".replace(".", "_") if field else column] = verb, field or headline
        if faulty := [name for name, function in self._functions.items() if not callable(function)]:
            raise InputError(
                f"collect: {faulty[0]} is no function. Give one that takes a case, or list verbs."
            )
        self.columns = [*self._fields, *self._functions]

    def figures(self, variant: Case, **options: Any) -> dict[str, float]:
        """By column. Each study gets those of the `options` that it takes. One without an answer gives NaN."""

        @cache
        def summary(verb: str) -> dict[str, Any]:
            study = pkgutil.resolve_name(f"neighbourhood.studies.{_STUDIES[verb][0]}")
            taken = inspect.signature(study).parameters
            found = study(
                variant, **{name: option for name, option in options.items() if name in taken}
            ).summary
            if not found.get("complete", True):
                raise KeyboardInterrupt
            return found

        def figure(column: str) -> Any:
            if column in self._functions:
                return self._functions[column](variant)
            verb, field = self._fields[column]
            parent, _, name = field.rpartition(".")
            fields = (lookup(summary(verb), parent) if parent else summary(verb)) or {}
            if not isinstance(fields, dict) or name not in fields:
                known = fields if isinstance(fields, dict) else ()
                raise InputError(f"{verb} has no field {field}. {suggest(name, known)}")
            return fields[name]

        figures = {}
        for column in self.columns:
            try:
                value = figure(column)
            except (InfeasibleError, SolverError):
                value = None
            if not isinstance(value, Real | np.bool_ | None):
                raise InputError(f"{column} is a {type(value).__name__}. Collect a number, or a yes or no.")
            figures[column] = math.nan if value is None else float(value)
        return figures
