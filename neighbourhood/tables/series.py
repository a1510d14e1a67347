"""A series from one or more files, on the steps of a case."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.tables.formats import OpenFile, open_file
from neighbourhood.tables.periods import Periods, concatenate_periods, describe_lengths
from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.request import SeriesRequest
from neighbourhood.tables.resample import Pieces, cut, fill_gaps
from neighbourhood.tables.source import SeriesPart, read_source
from neighbourhood.tables.spec import FileSeries
from neighbourhood.tables.stamps import HOUR
from neighbourhood.tables.sunlight import Sunlight
from neighbourhood.tables.unit_names import Money
from neighbourhood.tables.zones import format_time, local_time, parse_zone, utc_candidates

_SUSPECT_ZERO_HOURS = 12  # so many zero prices at a file's end are probably placeholders
_IRREGULAR_FROM = 10  # a file whose rows get longer this often is irregular by design

OpenedFiles = dict[tuple[Path, str | None, str | None], OpenFile]  # by path, sheet and encoding

_File = TypeVar("_File")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Reading:
    """A series on a case's steps, with an account of how its files were read."""

    values: np.ndarray  # the mean over each step, in the quantity's unit
    understood: dict[str, str]  # what was found or assumed, by topic: "file", "column", "zone" and others
    warnings: tuple[str, ...]  # each begins with the name of its file
    sunlight: Sunlight | None = None  # for irradiance
    zone_doubt: str | None = (
        None  # why the zone is a guess, which a case refuses unless other facts settle it
    )
    median: float = np.nan  # of all the files' rows, which show a wrong unit better than a short horizon does
    periods: Periods | None = (
        None  # all rows, if they were asked for and have dates; `values` are then theirs
    )
    is_typical_year: bool = False


def read_series(
    spec: FileSeries,
    *,
    folder: Path,
    edges: pd.DatetimeIndex,
    zone: str,
    quantity: Quantity,
    currency: str,
    exchange: Mapping[str, float],
    opened: OpenedFiles | None = None,
    whole: bool = False,
) -> Reading:
    """Read a series from its files in `folder`, and put it on the steps between the `edges`.

    The values come in the unit of the `quantity`. `zone` and `currency` are the case's, and `exchange` has the
    price of each other currency in it. The series of one case share `opened`, so that each file is taken from
    the disk only once. Each problem in an InputError begins with its file's name. With `whole`, a file that has
    dates gives its `periods`, whichever of the steps they cover.
    """
    names = [spec.file] if isinstance(spec.file, str) else spec.file
    if not names:
        raise InputError("`file` is an empty list. Name at least one file.")
    paths = {name: folder / name.replace("\\", "/") for name in names}
    files = {} if opened is None else opened

    def open_once(path: Path) -> OpenFile:
        key = (path, spec.sheet, spec.encoding)
        return files.get(key) or files.setdefault(key, open_file(*key))

    contents = _for_each_file(paths, open_once)
    edge_seconds = edges.as_unit("us").asi8 / 1e6
    request = SeriesRequest(
        spec=spec,
        quantity=quantity,
        money=Money(currency, tuple(exchange.items())),
        zone=zone,
        first=edge_seconds[0],
        last=edge_seconds[-1],
        steps=len(edges) - 1,
        whole=whole,
    )
    cached = _read_cached(tuple(contents.items()), request, edge_seconds.tobytes())
    return replace(cached, values=cached.values.copy(), understood=dict(cached.understood))


@lru_cache(maxsize=256)
def _read_cached(
    files: tuple[tuple[str, OpenFile], ...], request: SeriesRequest, edge_bytes: bytes
) -> Reading:
    """Read opened files. Every scenario and every point of a sweep reads its case again, hence the cache."""
    edges = np.frombuffer(edge_bytes)
    parts = _for_each_file(dict(files), lambda content: read_source(content, request))
    understood = _merge_understood(parts)
    place = f"{understood['file']}, column {understood['column']!r}"
    is_whole = request.whole and all(part.is_dated for part in parts.values())
    try:
        periods = _join(list(parts.values()), request)
        if is_whole:
            values, filled = periods.values, ""
        else:
            pieces, filled = _close_gaps(periods, edges, request, understood["coverage"])
            values = pieces.means(edges)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    unit = request.quantity.unit(request.money.currency)
    understood["range"] = f"{values.min():.6g} to {values.max():.6g} {unit}".strip()

    warnings = [f"{name}: {warning}" for name, part in parts.items() for warning in part.warnings]
    is_sum = any(part.is_sum for part in parts.values())
    for warning in (
        None if is_sum else _coarsening_warning(periods, request),
        _zero_prices_warning(periods, request),
    ):
        if warning:
            warnings.append(f"{place}: {warning}")
    if filled:
        understood["filled"] = filled
        warnings.append(f"{place}: filled {filled}.")
    sunlight = next(iter(parts.values())).sunlight
    return Reading(
        values=values,
        understood=understood,
        warnings=tuple(warnings),
        sunlight=None if sunlight is None else replace(sunlight, periods=periods),
        zone_doubt=next((part.zone_doubt for part in parts.values() if part.zone_doubt), None),
        median=float(np.median(periods.values)),
        periods=periods if is_whole else None,
        is_typical_year=any(part.is_typical_year for part in parts.values()),
    )


def _for_each_file(files: Mapping[str, _File], job: Callable[[_File], _Result]) -> dict[str, _Result]:
    """Return the job's result for each file, or raise the problems of all files together."""
    results = {}
    problems = []
    for name, file in files.items():
        try:
            results[name] = job(file)
        except InputError as error:
            problems += [f"{name}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(problems)
    return results


def _merge_understood(parts: Mapping[str, SeriesPart]) -> dict[str, str]:
    """Join what was understood of each file, topic by topic, without repeats and empty topics."""
    merged = {"file": ", ".join(parts)}
    topics = dict.fromkeys(topic for part in parts.values() for topic in part.understood)
    for topic in topics:
        texts = [part.understood[topic] for part in parts.values() if part.understood.get(topic)]
        if texts:
            merged[topic] = "; ".join(dict.fromkeys(texts))
    return merged


def _join(parts: list[SeriesPart], request: SeriesRequest) -> Periods:
    """Merge the files' periods. Within the horizon they may overlap only where they agree."""
    if len(parts) == 1:
        return parts[0].periods
    periods = concatenate_periods([part.periods for part in parts])
    periods = periods.take(np.argsort(periods.start, kind="stable"))
    periods = periods.take(~periods.repeats())
    start = periods.start[1:]
    latest_end_before = np.maximum.accumulate(periods.end)[:-1]
    in_horizon = (latest_end_before > request.first) & (start < request.last)
    conflicts = start[(start < latest_end_before) & in_horizon]
    if conflicts.size:
        raise InputError(
            f"the files give different values for {format_time(conflicts[0], parse_zone(request.zone))}. "
            "Remove the overlap from one of them."
        )
    return periods


def _close_gaps(
    periods: Periods, edges: np.ndarray, request: SeriesRequest, coverage: str
) -> tuple[Pieces, str]:
    """Return the pieces of the horizon, each with a value, and a description of what was filled."""
    zone = parse_zone(request.zone)
    fill = request.spec.fill
    pieces = cut(periods, edges)
    missing = np.isnan(pieces.values)
    if not missing.any():
        return pieces, ""
    if missing.all():
        raise InputError(
            f"no values from {format_time(edges[0], zone)} to {format_time(edges[-1], zone)}; "
            f"the file covers {coverage}. "
            "Change the case's `time`, or give `typical_year: true` to use one year's values for another."
        )
    gaps = _describe_gaps(pieces, zone)
    if fill is None:
        advice = "Give `fill` (previous, linear, zero or a number), add the values or shorten the period."
        if _is_in_repeated_hour(pieces.bounds[np.argmax(missing)], zone):
            advice = (
                f"That is the hour which clocks repeat; if the file has no summer time, give `zone`. {advice}"
            )
        raise InputError(f"no value for {gaps}; the file covers {coverage}. {advice}")
    closed = fill_gaps(pieces, periods, fill)
    if np.isnan(closed.values).any():
        raise InputError(
            f"no value for {_describe_gaps(closed, zone)}, and `fill: {fill}` has nothing to go by there; "
            f"the file covers {coverage}. Give `fill` a number, or shorten the period."
        )
    return closed, f"{gaps}, with `fill: {fill}`"


def _describe_gaps(pieces: Pieces, zone: tzinfo) -> str:
    missing = np.isnan(pieces.values)
    steps = len(np.unique(pieces.step[missing]))
    hours = np.diff(pieces.bounds)[missing].sum() / HOUR
    first = format_time(pieces.bounds[np.argmax(missing)], zone)
    return f"{steps} of {pieces.step[-1] + 1} steps ({hours:.6g} h), first at {first}"


def _is_in_repeated_hour(second: float, zone: tzinfo) -> bool:
    wall = second + local_time(second, zone).utcoffset().total_seconds()
    earlier, later = utc_candidates(np.array([wall]), zone)
    return bool(later[0] > earlier[0])


def _coarsening_warning(periods: Periods, request: SeriesRequest) -> str | None:
    """Warn if the rows become at least twice as long within the horizon, since rows may be missing."""
    inside = periods.take(periods.overlaps(request.first, request.last))
    lengths = inside.lengths
    longer_rows = np.flatnonzero(lengths[1:] >= 2 * lengths[:-1]) + 1
    if not 0 < len(longer_rows) < _IRREGULAR_FROM:
        return None
    row = longer_rows[0]
    before = describe_lengths(lengths[[row - 1]])[0]
    after = describe_lengths(lengths[[row]])[0]
    time = format_time(inside.start[row], parse_zone(request.zone))
    return (
        f"rows go from {before} to {after} at {time}, and each is held that long. "
        "Check that no rows are missing."
    )


def _zero_prices_warning(periods: Periods, request: SeriesRequest) -> str | None:
    """Warn if prices end in a long run of zeros that reaches into the horizon."""
    if request.quantity is not Quantity.PRICE:
        return None
    nonzero = np.flatnonzero(periods.values)
    first_zero = nonzero[-1] + 1 if nonzero.size else 0
    zeros = periods.take(slice(first_zero, None))
    if zeros.lengths.sum() < _SUSPECT_ZERO_HOURS * HOUR or zeros.start[0] >= request.last:
        return None
    time = format_time(zeros.start[0], parse_zone(request.zone))
    return f"every price from {time} on is 0. Were they not yet published?"
