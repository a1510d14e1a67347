"""A solution as labelled series: an xarray Dataset, and a table for spreadsheets."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.schema import SECTIONS, Case
from neighbourhood.model.assets import ASSETS

DIMENSIONS = dict(
    zip(
        SECTIONS,
        ("building", "pv", "battery", "heat_store", "vehicle", "heat_source", "appliance"),
        strict=True,
    )
)


def schedule_of(case: Case, values: Mapping[str, np.ndarray]) -> xr.Dataset:
    """Powers are means over a step; levels and temperatures hold at its end. Time is in UTC."""
    grid, timeline = case.grid, case.timeline
    given = {
        "price": grid.price,
        "outdoor_temperature": case.weather.temperature,
        "import_limit_kw": grid.import_limit_kw,
        "export_limit_kw": grid.export_limit_kw,
    }
    series = {"import_kw": values["import_kw"], "export_kw": values["export_kw"], **given}
    variables: dict[str, tuple] = {name: ("time", one) for name, one in series.items() if one is not None}
    coordinates: dict[str, object] = {"time": timeline.edges[:-1].tz_localize(None).as_unit("ns")}
    described: dict[str, list[dict[str, np.ndarray]]] = defaultdict(list)
    for section, name, item in case.items():
        described[section].append(ASSETS[section].describe(case, f"{section}.{name}", item, values))
    unknown = np.full(timeline.size, np.nan)
    for section, items in described.items():
        dimension = DIMENSIONS[section]
        coordinates[dimension] = np.array(list(getattr(case, section)), dtype=object)
        for key in dict.fromkeys(key for item in items for key in item):
            columns = np.column_stack([item.get(key, unknown) for item in items])
            variables[f"{dimension}_{key}"] = (("time", dimension), columns)
    return xr.Dataset(variables, coordinates, {"zone": timeline.zone, "step_hours": timeline.step_hours})


def local_times(schedule: xr.Dataset) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(schedule["time"].to_numpy()).tz_localize("UTC").tz_convert(schedule.attrs["zone"])


def total(schedule: xr.Dataset, *names: str) -> np.ndarray:
    """The sum of these variables over all assets, for each step; 0 for those that the case lacks."""
    present = [np.nansum(schedule[name].to_numpy(), axis=1) for name in names if name in schedule]
    return sum(present, np.zeros(schedule.sizes["time"]))


def schedule_table(schedule: xr.Dataset) -> pd.DataFrame:
    """One column for each series, named as in the case, and local times with their offset."""
    sections = {dimension: section for section, dimension in DIMENSIONS.items()}
    columns: dict[str, object] = {"time": [time.isoformat() for time in local_times(schedule)]}
    for name, variable in schedule.data_vars.items():
        if variable.ndim == 1:
            columns[str(name)] = variable.to_numpy()
            continue
        dimension = str(variable.dims[1])
        key = str(name).removeprefix(f"{dimension}_")
        for item, series in zip(schedule[dimension].to_numpy(), variable.to_numpy().T, strict=True):
            if not np.isnan(series).all():
                columns[f"{sections[dimension]}.{item}.{key}"] = series
    return pd.DataFrame(columns).round(6).replace(-0.0, 0.0)
