"""A series from one or more files, on the steps of a case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.periods import Periods, describe_lengths
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.resample import Pieces, cut, fill_gaps
from neighbourhood.tables.source import Request, Source, read_source
from neighbourhood.tables.spec import FileSeries
from neighbourhood.tables.stamps import HOUR
from neighbourhood.tables.table import Table, open_file
from neighbourhood.tables.units import Money
from neighbourhood.tables.weather import WeatherYear
from neighbourhood.tables.zones import local_time, parse_zone, readings_of, when

__all__ = ["Reading", "read_series"]

_SUSPECT_ZERO_HOURS = 12
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Reading:
    """One value for each step, in the quantity's unit, with what was understood of the files."""

    values: np.ndarray
    understood: dict[str, str]
    warnings: tuple[str, ...]


def read_series(
    spec: FileSeries,
    *,
    folder: Path,
    edges: pd.DatetimeIndex,
    zone: str,
    quantity: Quantity,
    currency: str,
    exchange: Mapping[str, float],
) -> Reading:
    """The series between the n + 1 zone-aware `edges`. `folder`, `zone` and `currency` are the case's.

    `exchange` gives the price of other currencies in the case's. Every problem and warning starts with
    the name of its file.
    """
    names = [spec.file] if isinstance(spec.file, str) else list(dict.fromkeys(spec.file))
    if not names:
        raise InputError("`file` is an empty list. Name at least one file.")
    paths = {name: folder / name.replace("\\", "/") for name in names}
    contents = _for_each_file(paths, lambda path: open_file(path, spec.sheet, spec.encoding))
    seconds = edges.as_unit("us").asi8 / 1e6
    request = Request(spec, quantity, Money(currency, tuple(exchange.items())), zone, seconds[0], seconds[-1])
    reading = _read(tuple(zip(names, contents, strict=True)), request, seconds.tobytes())
    return Reading(reading.values.copy(), dict(reading.understood), reading.warnings)


@lru_cache(maxsize=64)
def _read(files: tuple[tuple[str, Table | WeatherYear], ...], request: Request, edges: bytes) -> Reading:
    """Cached, because every scenario and every point of a sweep reads its case again."""
    names, seconds = list(dict(files)), np.frombuffer(edges)
    sources = _for_each_file(dict(files), lambda content: read_source(content, request))
    understood = {"file": ", ".join(names)}
    for key in dict.fromkeys(key for source in sources for key in source.understood):
        if told := [text for source in sources if (text := source.understood.get(key))]:
            understood[key] = "; ".join(dict.fromkeys(told))
    try:
        periods = _joined(sources, request)
        pieces, filled = _without_gaps(periods, seconds, request, understood["coverage"])
    except InputError as error:
        raise InputError(f"{understood['file']}, column {understood['column']!r}: {error}") from None
    values = pieces.means(seconds)
    unit = request.quantity.unit(request.money.currency)
    understood["range"] = f"{values.min():.6g} to {values.max():.6g} {unit}".strip()
    doubts = _doubts(periods, request)
    if filled:
        understood["filled"] = filled
        doubts.append(f"filled {filled}.")
    warnings = [f"{name}: {text}" for name, s in zip(names, sources, strict=True) for text in s.warnings]
    warnings += [f"{understood['file']}, column {understood['column']!r}: {text}" for text in doubts]
    return Reading(values, understood, tuple(warnings))


def _for_each_file(files: Mapping[str, Any], job: Callable[[Any], _Result]) -> list[_Result]:
    """The job's results, or the problems of all files together, each under its file's name."""
    results, problems = [], []
    for name, file in files.items():
        try:
            results.append(job(file))
        except InputError as error:
            problems += [f"{name}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(problems)
    return results


def _joined(sources: list[Source], request: Request) -> Periods:
    if len(sources) == 1:
        return sources[0].periods
    parts = [(s.periods.start, s.periods.end, s.periods.values) for s in sources]
    periods = Periods(*map(np.concatenate, zip(*parts, strict=True)))
    periods = periods.take(np.argsort(periods.start, kind="stable"))
    periods = periods.take(~periods.repeats())
    reach = np.maximum.accumulate(periods.end)[:-1]
    start = periods.start[1:]
    clashes = start[(start < reach) & (reach > request.first) & (start < request.last)]
    if clashes.size:
        raise InputError(
            f"the files give different values for {when(clashes[0], parse_zone(request.zone))}. "
            "Remove the overlap from one of them."
        )
    return periods


def _without_gaps(periods: Periods, edges: np.ndarray, request: Request, coverage: str) -> tuple[Pieces, str]:
    """The pieces of the horizon, and what was filled in them."""
    zone, fill = parse_zone(request.zone), request.spec.fill
    pieces = cut(periods, edges)
    missing = np.isnan(pieces.values)
    if not missing.any():
        return pieces, ""
    if missing.all():
        raise InputError(
            f"no values from {when(edges[0], zone)} to {when(edges[-1], zone)}; the file covers {coverage}. "
            "Change the case's `time`, or give `typical_year: true` to use one year's values for another."
        )
    if fill is None:
        advice = "Give `fill` (previous, linear, zero or a number), add the values or shorten the period."
        if _is_repeated_hour(pieces, zone):
            advice = (
                f"That is the hour which clocks repeat; if the file has no summer time, give `zone`. {advice}"
            )
        raise InputError(f"no value for {_gaps(pieces, zone)}; the file covers {coverage}. {advice}")
    closed = fill_gaps(pieces, periods, fill)
    if np.isnan(closed.values).any():
        raise InputError(
            f"no value for {_gaps(closed, zone)}, and `fill: {fill}` has nothing to go by there; the file "
            f"covers {coverage}. Give `fill` a number, or shorten the period."
        )
    return closed, f"{_gaps(pieces, zone)}, with `fill: {fill}`"


def _gaps(pieces: Pieces, zone: tzinfo) -> str:
    missing = np.isnan(pieces.values)
    steps, hours = len(np.unique(pieces.step[missing])), np.diff(pieces.bounds)[missing].sum() / HOUR
    first = when(pieces.bounds[np.argmax(missing)], zone)
    return f"{steps} of {pieces.step[-1] + 1} steps ({hours:.6g} h), first at {first}"


def _is_repeated_hour(pieces: Pieces, zone: tzinfo) -> bool:
    first = pieces.bounds[np.argmax(np.isnan(pieces.values))]
    early, late = readings_of(np.array([first + local_time(first, zone).utcoffset().total_seconds()]), zone)
    return bool(late[0] > early[0])


def _doubts(periods: Periods, request: Request) -> list[str]:
    zone = parse_zone(request.zone)
    inside = periods.take((periods.end > request.first) & (periods.start < request.last))
    doubts = []
    lengths = inside.end - inside.start
    coarser = np.flatnonzero(lengths[1:] >= 2 * lengths[:-1])
    if 0 < len(coarser) < 10:
        before, after = (describe_lengths(lengths[row : row + 1])[0] for row in coarser[0] + np.arange(2))
        doubts.append(
            f"rows go from {before} to {after} at {when(inside.start[coarser[0] + 1], zone)}, and each is "
            "held that long. Check that no rows are missing."
        )
    priced = np.flatnonzero(periods.values)
    zeros = periods.take(slice(priced[-1] + 1 if priced.size else 0, None))
    long = (zeros.end - zeros.start).sum() >= _SUSPECT_ZERO_HOURS * HOUR
    if request.quantity is Quantity.PRICE and long and zeros.start[0] < request.last:
        doubts.append(f"every price from {when(zeros.start[0], zone)} on is 0. Were they not yet published?")
    return doubts
