"""A solution as labelled series: an xarray Dataset, and a table for spreadsheets."""

from collections import defaultdict
from collections.abc import Mapping
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.assets import SECTIONS
from neighbourhood.case.schema import Case
from neighbourhood.core.asset import SeriesByName
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import Timeline
from neighbourhood.lp.layout import EXTENSION_COST, EXTENSION_VARIABLES
from neighbourhood.network.balances import EXPORT, IMPORT
from neighbourhood.network.meter import net_import_kw
from neighbourhood.network.metering import COMMON
from neighbourhood.results.power_caps import CAP, room_under_peaks

_TABLE_DECIMALS = 6
_MOST_CELLS = 20_000_000
_VERY_MANY = 100


def schedule_of(case: Case, variables: Mapping[str, np.ndarray]) -> xr.Dataset:
    """The schedule of a solution, whose variables are given by name.

    Powers are means over a step, and levels and temperatures hold at its end. Time is in UTC. An asset's output
    x becomes the variable DIMENSION_x, which is NaN for those assets of the kind that lack it.
    """
    timeline = case.timeline
    shared_series = {
        "import_kw": variables[IMPORT],
        "export_kw": variables[EXPORT],
        "price": case.grid.price,
        "outdoor_temperature": case.weather.temperature,
        "import_limit_kw": case.grid.import_limit_kw,
        "export_limit_kw": case.grid.export_limit_kw,
    }
    units = {"price": f"{case.currency}/kWh", "outdoor_temperature": "°C"}
    data: dict[str, tuple] = {
        name: ("time", series, {"units": units.get(name, "kW")})
        for name, series in shared_series.items()
        if series is not None
    }
    for name in variables:
        if name.startswith(EXTENSION_VARIABLES) or name == EXTENSION_COST:
            data[name.replace("/", "_")] = ("time", variables[name])  # NetCDF allows no slash
    coordinates: dict[str, object] = {"time": time_coordinate(timeline)}
    if case.meters:
        meterings = case.meterings()
        net_kw = np.column_stack([net_import_kw(variables, metering) for metering in meterings])
        coordinates["meter"] = np.array([metering.name for metering in meterings], dtype=object)
        for name, flow_kw in (("meter_import_kw", net_kw), ("meter_export_kw", -net_kw)):
            data[name] = (("time", "meter"), np.maximum(flow_kw, 0), {"units": "kW"})

    site = case.site
    assets = case.assets()
    room_kw = room_under_peaks(case, variables)
    for section, kind in SECTIONS.items():
        paths = [path for path in assets if path.section == section]
        if not paths:
            continue
        names = np.array([path.name for path in paths], object)
        coordinates[kind.dimension] = (kind.dimension, names, {"section": section})
        # They are filled one asset at a time, so that a thousand assets' outputs are not held twice.
        rows: dict[str, np.ndarray] = defaultdict(partial(np.full, (len(paths), timeline.size), np.nan))
        for index, path in enumerate(paths):
            for output, series in assets[path].schedule(variables, path, site).items():
                rows[output][index] = series
            if path in room_kw:
                rows[CAP][index] += room_kw.pop(path)
        for output, described in kind.outputs.items():
            if output in rows:
                attributes = {"units": described.unit}
                data[kind.variable_name(output)] = (("time", kind.dimension), rows[output].T, attributes)
    return xr.Dataset(data, coordinates, {"zone": timeline.zone, "step_hours": timeline.step_hours})


def meter_flows_kw(schedule: xr.Dataset) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The import and the export of each metering's meters together, by name."""
    if "meter" not in schedule.coords:
        return {COMMON: (schedule["import_kw"].to_numpy(), schedule["export_kw"].to_numpy())}
    flows = zip(
        schedule["meter_import_kw"].to_numpy().T, schedule["meter_export_kw"].to_numpy().T, strict=True
    )
    return dict(zip(map(str, schedule["meter"].to_numpy()), flows, strict=True))


def meter_net_kw(schedule: xr.Dataset) -> dict[str, np.ndarray]:
    """The same as import less export."""
    return {name: imported - exported for name, (imported, exported) in meter_flows_kw(schedule).items()}


def time_coordinate(timeline: Timeline) -> xr.Variable:
    """Each step's start. NetCDF knows no zones, so an attribute says that it is in UTC."""
    return xr.Variable("time", timeline.edges[:-1].tz_localize(None).as_unit("ns"), {"zone": "UTC"})


def outputs_by_asset(schedule: xr.Dataset) -> dict[AssetPath, SeriesByName]:
    """Every asset's outputs, as a schedule holds them."""
    outputs: dict[AssetPath, SeriesByName] = {}
    for section, kind in SECTIONS.items():
        if kind.dimension not in schedule.coords:
            continue
        present = [output for output in kind.outputs if kind.variable_name(output) in schedule]
        arrays = {output: schedule[kind.variable_name(output)].to_numpy() for output in present}
        for index, name in enumerate(schedule[kind.dimension].to_numpy()):
            outputs[AssetPath(section, str(name))] = {
                output: array[:, index] for output, array in arrays.items()
            }
    return outputs


def local_times(schedule: xr.Dataset) -> pd.DatetimeIndex:
    """Each step's start in the case's zone."""
    return pd.DatetimeIndex(schedule["time"].to_numpy()).tz_localize("UTC").tz_convert(schedule.attrs["zone"])


def total(schedule: xr.Dataset, *names: str) -> np.ndarray:
    """The sum of these variables over all assets, for each step. Those that the case lacks count as 0."""
    present = [np.nansum(schedule[name].to_numpy(), axis=1) for name in names if name in schedule]
    return sum(present, np.zeros(schedule.sizes["time"]))


def schedule_table(schedule: xr.Dataset) -> pd.DataFrame:
    """One column for each series, named as in the case, and local times with their offset.

    A table that would be too large for a spreadsheet leaves out each kind of which there are very many.
    """
    if sum(variable.size for variable in schedule.data_vars.values()) > _MOST_CELLS:
        kinds = [name for name, count in schedule.sizes.items() if name != "time" and count > _VERY_MANY]
        schedule = schedule.drop_dims(kinds)
    section_of_dimension = {kind.dimension: section for section, kind in SECTIONS.items()} | {
        "meter": "meters"
    }
    columns: dict[str, object] = {"time": [time.isoformat() for time in local_times(schedule)]}
    for name, variable in schedule.data_vars.items():
        if variable.ndim == 1:
            columns[str(name)] = variable.to_numpy()
            continue
        _, dimension = map(str, variable.dims)
        output = str(name).removeprefix(f"{dimension}_")
        # The kind may be one that was registered only where the schedule was made.
        section = schedule[dimension].attrs.get("section") or section_of_dimension[dimension]
        for asset, series in zip(schedule[dimension].to_numpy(), variable.to_numpy().T, strict=True):
            if not np.isnan(series).all():
                columns[f"{section}.{asset}.{output}"] = series
    return pd.DataFrame(columns).round(_TABLE_DECIMALS).replace(-0.0, 0.0)
