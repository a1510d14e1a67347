"""Every form that a series may take in a case, turned into one value for each step."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError
from pydantic_core import core_schema

from neighbourhood.case.messages import explain, suggest
from neighbourhood.case.timeline import HOUR, Timeline, parse_clock
from neighbourhood.errors import InputError
from neighbourhood.tables import FileSeries, Quantity, Reading, read_series

_FORMS = ("by_hour", "by_month", "workdays", "file", "value")
_HELP = "Give a number, a list, or a mapping with by_hour, by_month, workdays and other_days, file or value."


@dataclass(frozen=True, kw_only=True)
class Context:
    """What a series needs to know of its case. Without a timeline, which was faulty, none is read."""

    timeline: Timeline | None
    folder: Path
    currency: str
    exchange: Mapping[str, float]
    data_year: int | None
    archetypes: Mapping[str, Any]
    readings: list[tuple[Any, list[Reading]]] = field(default_factory=list)


@dataclass(frozen=True)
class Deferred:
    """A change to a key's default, such as {scale: 1.2}, that waits until the default is known."""

    resolve: Callable[[np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Patch:
    """The series `old` with the steps from `first` to before `stop` taken from `new`, a forecast."""

    old: Any
    new: Any
    first: int
    stop: int
    folder: Path


Values = np.ndarray | Deferred


@dataclass(frozen=True)
class SeriesRule:
    """Marks a key as a series of this quantity and range, and tells pydantic how to read it."""

    quantity: Quantity
    low: float = -1e9
    high: float = 1e9

    def read(self, raw: Any, context: Context) -> Values:
        if context.timeline is None:
            return np.zeros(1)
        reader = _Reader(context, context.timeline, self.quantity)
        values = _then(reader.read(raw), lambda found: self.checked(found, reader.timeline))
        context.readings.append((values, reader.readings))
        return values

    def checked(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        outside = np.flatnonzero(~((values >= self.low) & (values <= self.high)))
        if outside.size:
            found = values[outside[0]]
            when = "" if outside.size == values.size else f" at {timeline.label(outside[0])}"
            bound = f"at least {self.low:g}" if found < self.low else f"at most {self.high:g}"
            raise ValueError(f"is {found:g}{when}, but must be {bound}. Check the value and its unit.")
        values = np.array(values, dtype=float)
        values.flags.writeable = False
        return values

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(lambda raw, info: self.read(raw, info.context))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"x-series": True}


def _then(values: Values, change: Callable[[np.ndarray], np.ndarray]) -> Values:
    if isinstance(values, Deferred):
        return Deferred(lambda default: change(values.resolve(default)))
    return change(values)


def is_number(raw: Any) -> bool:
    return isinstance(raw, int | float) and not isinstance(raw, bool) and abs(raw) < 1e300


def _numbers(raw: Any, count: int, what: str) -> np.ndarray:
    if not isinstance(raw, list) or len(raw) != count:
        found = f"{len(raw)} values" if isinstance(raw, list) else repr(raw)
        raise ValueError(f"has {found}, but needs a list of {count}, one for each {what}.")
    for position, value in enumerate(raw, 1):
        if not is_number(value):
            raise ValueError(f"value {position} is {value!r}. Give a number, with a decimal point.")
    return np.array(raw, dtype=float)


@dataclass
class _Reader:
    context: Context
    timeline: Timeline
    quantity: Quantity
    readings: list[Reading] = field(default_factory=list)

    def read(self, raw: Any) -> Values:
        if raw is None:
            return Deferred(lambda default: default)
        if is_number(raw):
            return np.full(self.timeline.size, float(raw))
        if isinstance(raw, list):
            return _numbers(raw, self.timeline.size, "step")
        if isinstance(raw, str) and ":" in raw and self.quantity is Quantity.NUMBER:
            return self.hours(raw)
        if isinstance(raw, Patch):
            return self.patch(raw)
        if not isinstance(raw, dict) or not raw:
            raise ValueError(f"{raw!r} is not a series. {_HELP}")
        form = dict(raw)
        scale, add = form.pop("scale", 1), form.pop("add", 0)
        if not (is_number(scale) and is_number(add)):
            raise ValueError(f"scale and add must be numbers, not {scale!r} and {add!r}.")
        return _then(self.mapping(form), lambda values: values * scale + add)

    def given(self, raw: Any) -> np.ndarray:
        values = self.read(raw)
        if isinstance(values, Deferred):
            raise ValueError(f"has an entry without a value. {_HELP}")
        return values

    def mapping(self, form: dict[str, Any]) -> Values:
        if "file" in form:
            return self.file(form)
        match sorted(form):
            case [] | ["value"]:
                return self.read(form.get("value"))
            case ["by_hour"]:
                values = _numbers(form["by_hour"], 24, "hour")
                if self.timeline.step <= HOUR:
                    return values[self.timeline.wall.hour]
                return self.timeline.daily_pattern(np.arange(24.0), values)
            case ["by_month"]:
                months = form["by_month"]
                if not isinstance(months, list) or len(months) != 12:
                    raise ValueError("by_month needs a list of 12 entries, from January to December.")
                month = np.asarray(self.timeline.wall.month) - 1
                result = np.zeros(self.timeline.size)
                for index in np.unique(month):
                    result = np.where(month == index, self.given(months[index]), result)
                return result
            case ["other_days", "workdays"]:
                workdays, others = self.given(form["workdays"]), self.given(form["other_days"])
                return np.where(self.timeline.workday, workdays, others)
        known = [*_FORMS, "other_days", "scale", "add"]
        unknown = [f"{key} is no key of a series. {suggest(key, known)}" for key in form if key not in known]
        raise InputError(unknown or f"{' with '.join(form)} is no form of a series. {_HELP}")

    def hours(self, text: str) -> np.ndarray:
        """The share of each step that lies in times of day such as "09:00-17:00, 22:00-06:00"."""
        spans = [re.split("[-–]", span) for span in text.split(",")]
        if any(len(span) != 2 for span in spans):
            raise ValueError(f"{text!r} is not a span of the day. Write it like 09:00-17:00.")
        start, end = np.array([[parse_clock(clock) for clock in span] for span in spans]).T
        if np.any(start == end):
            raise ValueError(f"{text!r} starts when it ends. The whole day is 00:00-24:00.")
        knots = np.unique(np.concatenate([[0], start, end]) % 24)[:, None]
        inside = np.where(start < end, (knots >= start) & (knots < end), (knots >= start) | (knots < end))
        return self.timeline.daily_pattern(knots[:, 0], inside.any(axis=1).astype(float))

    def patch(self, patch: Patch) -> Values:
        context = replace(self.context, folder=patch.folder, data_year=None)
        part = _Reader(context, self.timeline.part(patch.first, patch.stop), self.quantity, self.readings)
        new = part.given(patch.new)
        return _then(
            self.read(patch.old), lambda old: np.concatenate([old[: patch.first], new, old[patch.stop :]])
        )

    def file(self, form: dict[str, Any]) -> np.ndarray:
        try:
            spec = FileSeries.model_validate(form)
        except ValidationError as error:
            raise InputError(explain(error, FileSeries)) from None
        timeline, context = self.timeline, self.context
        edges, position = timeline.edges, np.arange(timeline.size)
        if context.data_year is not None:
            # The same dates in another year; 29 February borrows from the 28th where that year has none.
            moved = edges[:-1] + pd.DateOffset(years=context.data_year - timeline.wall[0].year)
            position = np.asarray((moved - moved.min()) // timeline.step)
            edges = pd.date_range(moved.min(), periods=position.max() + 2, freq=timeline.step)
        reading = read_series(
            spec,
            folder=context.folder,
            edges=edges,
            zone=timeline.zone,
            quantity=self.quantity,
            currency=context.currency,
            exchange=context.exchange,
        )
        self.readings.append(reading)
        return reading.values[position]
