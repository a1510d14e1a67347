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

from buildings.archetypes import Archetype
from neighbourhood.core.messages import explain, suggest
from neighbourhood.core.timed_values import step_means
from neighbourhood.core.timeline import HOUR, Timeline, parse_clock
from neighbourhood.errors import InputError
from neighbourhood.tables import FileSeries, Quantity, Reading, implausible, read_series
from neighbourhood.tables.series import OpenedFiles

_SERIES_KEYS = (
    "by_hour",
    "by_month",
    "workdays",
    "file",
    "value",
    "other_days",
    "times",
    "values",
    "scale",
    "add",
)
_HELP = "Give a number, a list, or a mapping with by_hour, by_month, workdays and other_days, file or value."
_LARGEST_FLOAT = 1e300  # a larger Python integer would overflow as a float


@dataclass(frozen=True)
class Deferred:
    """A change to a key's default, such as {scale: 1.2}, that waits until the default is known."""

    resolve: Callable[[np.ndarray], np.ndarray]


Values = np.ndarray | Deferred


@dataclass(frozen=True, kw_only=True)
class ReadingContext:
    """What is needed to read the keys of a case. pydantic hands it to every validator."""

    timeline: Timeline | None  # None if the case's time is faulty; no series is read then
    folder: Path  # where files are sought
    currency: str
    exchange: Mapping[str, float]
    data_year: int | None
    day_shifts: np.ndarray | None = None  # for each day, how many days later it is read; overrules data_year
    archetypes: Mapping[str, Archetype]
    lists_may_be_hourly: bool = False
    readings: list[tuple[object, list[Reading]]] = field(default_factory=list)  # each series with its files
    measured: list[object] = field(default_factory=list)  # the series that are from a file or from pandas
    opened_files: OpenedFiles = field(default_factory=dict)

    def steps_in_file(self, timeline: Timeline) -> tuple[pd.DatetimeIndex, np.ndarray]:
        """The edges of the steps to read, and which of them each of the timeline's steps takes.

        With a `data_year` these are the same dates in that year. Where it has no 29 February, the 28th serves.
        """
        if self.day_shifts is not None:
            moved = timeline.edges[:-1] + pd.to_timedelta(self.day_shifts[timeline.day], "D")
        elif self.data_year is not None:
            moved = timeline.edges[:-1] + pd.DateOffset(years=self.data_year - timeline.wall[0].year)
        else:
            return timeline.edges, np.arange(timeline.size)
        row_of_step = np.asarray((moved - moved.min()) // timeline.step)
        return pd.date_range(moved.min(), periods=row_of_step.max() + 2, freq=timeline.step), row_of_step


@dataclass(frozen=True)
class Patch:
    """The series `old`, with the steps from `first` to before `stop` taken from the forecast `new`.

    Both are in any form that a case allows. Files of the forecast are sought in `folder`.
    """

    old: Any
    new: Any
    first: int
    stop: int
    folder: Path


@dataclass(frozen=True)
class SeriesRule:
    """Marks a key as a series of this quantity and range, and tells pydantic how to read it."""

    quantity: Quantity
    low: float = -1e9
    high: float = 1e9

    def read(self, raw: Any, context: ReadingContext) -> Values:
        timeline = context.timeline
        if timeline is None:
            return np.zeros(1)
        reader = SeriesReader(context, timeline, self.quantity)
        values = _apply(reader.read(raw), lambda series: self._checked(series, timeline))
        reader.refuse_implausible()
        context.readings.append((values, reader.readings))
        if reader.is_measured:
            context.measured.append(values)
        return values

    def _checked(self, values: np.ndarray, timeline: Timeline) -> np.ndarray:
        """A read-only copy of values that lie in the range."""
        outside = np.flatnonzero(~((values >= self.low) & (values <= self.high)))
        if outside.size:
            value = values[outside[0]]
            when = "" if outside.size == values.size else f" at {timeline.label(outside[0])}"
            bound = f"at least {self.low:g}" if value < self.low else f"at most {self.high:g}"
            raise ValueError(f"is {value:g}{when}, but must be {bound}. Check the value and its unit.")
        values = np.array(values, dtype=float)
        values.flags.writeable = False
        return values

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(lambda raw, info: self.read(raw, info.context))

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"x-series": True}


def _apply(values: Values, change: Callable[[np.ndarray], np.ndarray]) -> Values:
    """Change a series now, or if it is deferred, once it is known."""
    if isinstance(values, Deferred):
        return Deferred(lambda default: change(values.resolve(default)))
    return change(values)


def is_number(raw: Any) -> bool:
    """Whether a value from YAML is a finite number. True and false are not."""
    return isinstance(raw, int | float) and not isinstance(raw, bool) and abs(raw) < _LARGEST_FLOAT


def _numbers(raw: Any, count: int, each: str) -> np.ndarray:
    """A list of so many numbers, one for `each` step or hour."""
    if not isinstance(raw, list) or len(raw) != count:
        found = f"{len(raw)} values" if isinstance(raw, list) else repr(raw)
        raise ValueError(f"has {found}, but needs a list of {count}, one for each {each}.")
    for position, value in enumerate(raw, 1):
        if not is_number(value):
            raise ValueError(f"value {position} is {value!r}. Give a number, with a decimal point.")
    return np.array(raw, dtype=float)


@dataclass
class SeriesReader:
    """Reads one series, which may nest others, and collects what was read from files."""

    context: ReadingContext
    timeline: Timeline
    quantity: Quantity
    readings: list[Reading] = field(default_factory=list)
    is_measured: bool = False
    suspects: list[tuple[str, np.ndarray]] = field(
        default_factory=list
    )  # implausible values, with their files

    def read(self, raw: Any) -> Values:
        if raw is None:
            return Deferred(lambda default: default)
        if is_number(raw):
            return np.full(self.timeline.size, float(raw))
        if isinstance(raw, list):
            return self.listed(raw)
        if isinstance(raw, str) and ":" in raw and self.quantity is Quantity.NUMBER:
            return self.times_of_day(raw)
        if isinstance(raw, Patch):
            return self.patch(raw)
        if not isinstance(raw, dict) or not raw:
            raise ValueError(f"{raw!r} is not a series. {_HELP}")
        form = dict(raw)
        scale = form.pop("scale", 1)
        add = form.pop("add", 0)
        if not (is_number(scale) and is_number(add)):
            raise ValueError(f"scale and add must be numbers, not {scale!r} and {add!r}.")
        known = len(self.suspects)
        unscaled = self.mapping(form)
        self.suspects[known:] = [(place, values * scale + add) for place, values in self.suspects[known:]]
        return _apply(unscaled, lambda values: values * scale + add)

    def refuse_implausible(self) -> None:
        """Refuse a file whose values make no sense, unless `unit` vouches for them or `scale` mends them."""
        for place, values in self.suspects:
            if doubt := implausible(values, self.quantity, self.context.currency):
                raise InputError(f"{place}: {doubt}")

    def listed(self, raw: list[Any]) -> np.ndarray:
        """A value for each step. Where the case leaves the step to us, a value for each hour will do too."""
        steps_per_hour, rest = divmod(HOUR, self.timeline.step)
        if self.context.lists_may_be_hourly and not rest and len(raw) * steps_per_hour == self.timeline.size:
            return _numbers(raw, len(raw), "hour").repeat(steps_per_hour)
        return _numbers(raw, self.timeline.size, "step")

    def read_complete(self, raw: Any) -> np.ndarray:
        """Read a series that cannot fall back on a default."""
        values = self.read(raw)
        if isinstance(values, Deferred):
            raise ValueError(f"has an entry without a value. {_HELP}")
        return values

    def mapping(self, form: dict[str, Any]) -> Values:
        self.is_measured |= "file" in form or "times" in form
        if "file" in form:
            return self.file(form)
        match sorted(form):
            case [] | ["value"]:
                return self.read(form.get("value"))
            case ["times", "values"]:
                edges, row_of_step = self.context.steps_in_file(self.timeline)
                return step_means(form["times"], form["values"], edges, self.timeline.zone)[row_of_step]
            case ["by_hour"]:
                return self.by_hour(form["by_hour"])
            case ["by_month"]:
                return self.by_month(form["by_month"])
            case ["other_days", "workdays"]:
                workdays = self.read_complete(form["workdays"])
                other_days = self.read_complete(form["other_days"])
                return np.where(self.timeline.workday, workdays, other_days)
        unknown = [key for key in form if key not in _SERIES_KEYS]
        if unknown:
            raise InputError(f"{key} is no key of a series. {suggest(key, _SERIES_KEYS)}" for key in unknown)
        raise InputError(f"{' with '.join(form)} is no form of a series. {_HELP}")

    def by_hour(self, raw: Any) -> np.ndarray:
        values = _numbers(raw, 24, "hour")
        if self.timeline.step <= HOUR:
            return values[self.timeline.wall.hour]
        return self.timeline.daily_pattern(np.arange(24.0), values)

    def by_month(self, raw: Any) -> np.ndarray:
        if not isinstance(raw, list) or len(raw) != 12:
            raise ValueError("by_month needs a list of 12 entries, from January to December.")
        month_of_step = np.asarray(self.timeline.wall.month) - 1
        values = np.zeros(self.timeline.size)
        for month in np.unique(month_of_step):
            values = np.where(month_of_step == month, self.read_complete(raw[month]), values)
        return values

    def times_of_day(self, text: str) -> np.ndarray:
        """The share of each step that lies in times of day such as "09:00-17:00, 22:00-06:00"."""
        spans = [re.split("[-–]", span) for span in text.split(",")]
        if any(len(span) != 2 for span in spans):
            raise ValueError(f"{text!r} is not a span of the day. Write it like 09:00-17:00.")
        starts, ends = np.array([[parse_clock(clock) for clock in span] for span in spans]).T
        if np.any(starts == ends):
            raise ValueError(f"{text!r} starts when it ends. The whole day is 00:00-24:00.")
        changes = np.unique(np.concatenate([[0], starts, ends]) % 24)
        after_start = changes[:, None] >= starts
        before_end = changes[:, None] < ends
        passes_midnight = starts > ends
        inside = np.where(passes_midnight, after_start | before_end, after_start & before_end)
        return self.timeline.daily_pattern(changes, inside.any(axis=1).astype(float))

    def patch(self, patch: Patch) -> Values:
        context = replace(self.context, folder=patch.folder, data_year=None, day_shifts=None)
        steps = self.timeline.part(patch.first, patch.stop)
        new = replace(self, context=context, timeline=steps).read_complete(patch.new)
        return _apply(
            self.read(patch.old), lambda old: np.concatenate([old[: patch.first], new, old[patch.stop :]])
        )

    def file(self, form: dict[str, Any], *, whole: bool = False) -> np.ndarray:
        """A file's values in each step. With `whole`, one that has dates gives those of all its rows."""
        try:
            spec = FileSeries.model_validate(form)
        except ValidationError as error:
            raise InputError(explain(error, FileSeries)) from None
        edges, row_of_step = self.context.steps_in_file(self.timeline)
        reading = read_series(
            spec,
            folder=self.context.folder,
            edges=edges,
            zone=self.timeline.zone,
            quantity=self.quantity,
            currency=self.context.currency,
            exchange=self.context.exchange,
            opened=self.context.opened_files,
            whole=whole,
        )
        self.readings.append(reading)
        place = f"{reading.understood['file']}, column {reading.understood['column']!r}"
        for values in (reading.values, np.array([reading.median])):
            if spec.unit is None and implausible(values, self.quantity, self.context.currency):
                self.suspects.append((place, values))
        return reading.values[row_of_step] if reading.periods is None else reading.values
