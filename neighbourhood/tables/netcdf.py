"""One place of a NetCDF file as a table. By the CF conventions, its times are in UTC."""

import warnings
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from buildings.messages import quoted_list
from neighbourhood.errors import InputError
from neighbourhood.tables.cells import fold
from neighbourhood.tables.table import Table, refuse_too_many_cells

if TYPE_CHECKING:
    import xarray as xr

NETCDF_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")

_AXES = {"lat": "latitude", "latitude": "latitude", "lon": "longitude", "longitude": "longitude"}
_FARTHEST_DEGREES = 1.0  # to the nearest point; reanalyses have a point at least every 0.625°
_ACCUMULATED_DAILY = "ssrd"  # in ERA5-Land, though not in ERA5
_ACCUMULATION_NOISE = 1e-3  # the share of the largest value by which packed numbers may be off


@dataclass(frozen=True, eq=False)
class NetcdfFile:
    """A file that may hold series for many places, and is therefore not decoded until one is picked."""

    data: bytes

    def table(self, where: Mapping[str, str]) -> Table:
        """Return the variables at the place that `where` picks, which is described as the table's `sheet`."""
        return _table_at(self, tuple(where.items()))


@lru_cache(maxsize=16)
def _table_at(file: NetcdfFile, where: tuple[tuple[str, str], ...]) -> Table:
    import netCDF4
    import xarray as xr

    try:
        with warnings.catch_warnings(action="ignore"), netCDF4.Dataset("data", memory=file.data) as source:
            dataset = xr.open_dataset(xr.backends.NetCDF4DataStore(source), decode_timedelta=False)
            time = _time_variable(dataset)
            return _as_table(_select(dataset, dict(where), time), time)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, LookupError, OverflowError) as error:
        reason = str(error).partition("\n")[0][:100]
        raise InputError(f"this NetCDF file cannot be read ({reason}). Download it again.") from None


def _time_variable(dataset: "xr.Dataset") -> Hashable:
    """Return the name of the times for which the values hold, which in a forecast is not when it was made."""
    times = [
        name
        for name, variable in dataset.variables.items()
        if variable.ndim == 1 and "since" in variable.encoding.get("units", "")
    ]
    if not times:
        raise InputError("no variable has times, with a unit like `hours since 2024-01-01`. Add one.")
    return max(times, key=lambda name: (dataset[name].size, name == "valid_time"))


def _select(dataset: "xr.Dataset", where: Mapping[str, str], time: Hashable) -> "xr.Dataset":
    """Take the point nearest to a latitude and longitude, and the named member of any other dimension."""
    place_names = {
        str(name): name for name in dataset.variables if dataset[time].dims[0] not in dataset[name].dims
    }
    by_key = {_AXES.get(fold(text), fold(text)): name for text, name in place_names.items()}
    by_key |= {fold(str(name)): name for name in dataset.dims if name not in dataset.variables}
    degrees = {}
    for key, value in where.items():
        axis = _AXES.get(fold(key), fold(key))
        if axis not in by_key:
            raise InputError(f"there is no coordinate {key!r}. Set `where` to one of {quoted_list(by_key)}.")
        if axis in _AXES:
            degrees[by_key[axis]] = _degrees(key, value)
        else:
            dataset = _member(dataset, by_key[axis], value)
    return _nearest(dataset, degrees) if degrees else dataset


def _degrees(key: str, value: str) -> float:
    try:
        return float(value)
    except ValueError:
        raise InputError(f"`where` has {value!r} under {key!r}. Give one number of degrees.") from None


def _labels(variable: "xr.DataArray") -> list[str]:
    values = variable.to_numpy().ravel().tolist()
    texts = [value.decode(errors="replace") if isinstance(value, bytes) else value for value in values]
    return [f"{text:.7g}" if isinstance(text, float) else str(text).strip() for text in texts]


def _member(dataset: "xr.Dataset", name: Hashable, value: str) -> "xr.Dataset":
    variable = dataset[name]
    labels = _labels(variable)
    for position, label in enumerate(labels):
        if fold(label) in (fold(value), fold(value).removesuffix(".0")):
            return dataset.isel(
                dict(zip(variable.dims, np.unravel_index(position, variable.shape), strict=True))
            )
    raise InputError(f"{name!r} is never {value!r}. Set `where` to one of {quoted_list(labels)}.")


def _nearest(dataset: "xr.Dataset", degrees: Mapping[Hashable, float]) -> "xr.Dataset":
    # Longitudes may run from 0 to 360, so differences are taken the short way round.
    squares = [((dataset[name] - wanted + 180) % 360 - 180) ** 2 for name, wanted in degrees.items()]
    distance = sum(squares[1:], squares[0]) ** 0.5
    if not distance.min() <= _FARTHEST_DEGREES:
        covered = [f"{name} {dataset[name].min():g} to {dataset[name].max():g}" for name in degrees]
        raise InputError(f"the place in `where` is outside the file's {' and '.join(covered)}. Check it.")
    position = np.unravel_index(np.nanargmin(distance.to_numpy()), distance.shape)
    return dataset.isel(dict(zip(distance.dims, position, strict=True)))


def _as_table(dataset: "xr.Dataset", time: Hashable) -> Table:
    [time_dimension] = dataset[time].dims
    bounds = dataset[time].attrs.get("bounds")
    dataset = dataset.squeeze(
        [name for name, size in dataset.sizes.items() if size == 1 and name != time_dimension]
    )
    variables = {
        str(name): variable
        for name, variable in dataset.data_vars.items()
        if time_dimension in variable.dims and name not in (time, bounds) and variable.dtype.kind in "fiu"
    }
    series = {name: variable for name, variable in variables.items() if variable.ndim == 1}
    if not series:
        raise _several_places_error(dataset, variables, time_dimension)
    refuse_too_many_cells(len(series) * dataset.sizes[time_dimension])

    stamps = {str(time): _in_utc(dataset[time].to_numpy())}
    if bounds in dataset.variables:
        starts, ends = dataset[bounds].transpose(time_dimension, ...).to_numpy().T
        stamps = {"start": _in_utc(starts), "end": _in_utc(ends)}
    headers = [[name] for name in stamps]
    columns: list[pd.Series | np.ndarray] = list(stamps.values())
    for name, variable in series.items():
        values = variable.to_numpy().astype(float)
        if name == _ACCUMULATED_DAILY:
            values = _hourly_amounts(values, columns[0])
        descriptions = [variable.attrs.get(key) for key in ("units", "standard_name", "long_name")]
        headers.append([name, *(str(text) for text in descriptions if text)])
        columns.append(values)
    place = [f"{name} {_labels(dataset[name])[0]}" for name in dataset.variables if fold(str(name)) in _AXES]
    return Table.of(pd.DataFrame(dict(enumerate(columns))), headers, sheet=", ".join(place) or None)


def _several_places_error(
    dataset: "xr.Dataset", variables: Mapping[str, "xr.DataArray"], time_dimension: Hashable
) -> InputError:
    if not variables:
        return InputError("no variable holds numbers over time. Check that this is the right file.")
    dimensions = set(min(variables.values(), key=lambda variable: variable.ndim).dims) - {time_dimension}
    axes = [name for name in dataset.variables if fold(str(name)) in _AXES and dataset[name].ndim]
    keys = axes or sorted(dimensions, key=str)
    example = ", ".join(f"{name}: {_labels(dataset[name])[0]}" for name in keys)
    nearest = " The nearest point is taken." if axes else ""
    return InputError(f"it holds several places or members. Pick one as in `where: {{{example}}}`.{nearest}")


def _in_utc(times: np.ndarray) -> pd.Series:
    if times.dtype.kind != "M":  # a climate model's calendar, which may have a 30 February
        times = np.array([time.isoformat() for time in times])
    return pd.Series(pd.to_datetime(times, utc=True, format="ISO8601", errors="coerce"))


def _hourly_amounts(values: np.ndarray, times: pd.Series) -> np.ndarray:
    """Take differences of hourly sums that only grow from 01:00 to 24:00 UTC. Leave others as they are."""
    starts_day = (times.dt.round("min").dt.hour == 1).to_numpy()
    changes = np.diff(values, prepend=np.nan)
    falls = changes < -_ACCUMULATION_NOISE * np.nanmax(values)
    if not falls.any() or (falls & ~starts_day).any():
        return values
    return np.where(starts_day, values, np.maximum(changes, 0))
