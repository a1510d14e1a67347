"""Results on disk: written whole or not at all, and read back whole."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from pydantic import ConfigDict, TypeAdapter

from neighbourhood.core.records import from_plain, to_plain
from neighbourhood.errors import InputError
from neighbourhood.files import check_output, output_folder, safe_filename, safe_text
from neighbourhood.results.migration import inferred_presentation
from neighbourhood.results.overview import overview
from neighbourhood.results.presentation import Chart, Presentation
from neighbourhood.results.report import render_report
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import schedule_table
from neighbourhood.results.study import Study

FORMAT = 1
_FIXED_FILES = ("summary.json", "study.json", "report.html", "data.nc", "map-layer.geojson")
FILE_PATTERNS = (*_FIXED_FILES, "schedule*.csv", "schedule*.nc", "table*.csv")
_USUAL_STEMS = ("table", "schedule", "schedule-reference", "schedule-foresight", "schedule-policy")
_PLAIN_FIELDS = ("kind", "title", "findings", "summary", "inputs", "map")  # of a study: stored as they are
_ORDER = "variable_order"
_COMPRESSION = {"zlib": True, "complevel": 1}  # the fastest level
_JSON: TypeAdapter[Any] = TypeAdapter(Any, config=ConfigDict(ser_json_inf_nan="null"))


def to_json(data: Any, indent: int | None = 1) -> str:
    """Plain data as strict JSON, in which a number that is not finite is null."""
    return _JSON.dump_json(
        data, indent=indent, ensure_ascii=True, fallback=lambda value: value.tolist()
    ).decode()


def check_folder(folder: Path) -> None:
    """Raise InputError now, and not after the solving, if results cannot be written to the folder."""
    present = [path for pattern in FILE_PATTERNS for path in folder.glob(pattern)]
    in_the_way = [path.name for path in present if path.name in _FIXED_FILES or path.stem in _USUAL_STEMS]
    check_output(folder, in_the_way)


def save_results(results: Study | Result, folder: str | Path, *, names: bool = False) -> None:
    """Write summary.json, report.html, the tables as CSV, and the schedules as CSV and NetCDF.

    Earlier results in the folder are replaced, and no other file is. A policy is saved by `Policy.save`.

    Parameters
    ----------
    results : Study or Result
        What a study or `solve` returned.
    folder : str or Path
        Where to write. It is created if need be.
    names : bool, default False
        Whether report.html shows the customers' names and meter numbers. The other files always hold them.

    Raises
    ------
    InputError
        If the folder cannot be written to, or if a file that the user wrote or edited is in the way.

    Examples
    --------
    >>> from pathlib import Path
    >>> nb.save_results(nb.solve(case), "solved")
    >>> Path("solved/report.html").exists()
    True
    """
    study = overview(results) if isinstance(results, Result) else results
    stems = _schedule_stems(study)
    with output_folder(Path(folder), FILE_PATTERNS) as staging:
        (staging / "summary.json").write_text(to_json({"format": FORMAT, **study.summary}), encoding="utf-8")
        (staging / "study.json").write_text(to_json(_stored_study(study, stems), None), encoding="utf-8")
        (staging / "report.html").write_text(render_report(study, names=names), encoding="utf-8")
        for position, (caption, table) in enumerate(study.tables.items()):
            stem = "table" if position == 0 else _named_stem("table", caption)
            _write_csv(table.reset_index(), staging / f"{stem}.csv")
        for name, result in study.results.items():
            _write_csv(schedule_table(result.schedule), staging / f"{stems[name]}.csv")
            _write_netcdf(result.schedule, staging / f"{stems[name]}.nc")
        if study.map:
            (staging / "map-layer.geojson").write_text(to_json(study.map, None), encoding="utf-8")
        if study.data.data_vars:
            _write_netcdf(study.data, staging / "data.nc")


def save_report(study: Study, folder: Path, *, names: bool = False) -> None:
    """Write report.html alone."""
    with output_folder(folder) as staging:
        (staging / "report.html").write_text(render_report(study, names=names), encoding="utf-8")


def load_results(folder: str | Path) -> Study:
    """Read what `save_results`, or a command with `--out`, wrote in this or any earlier version.

    Parameters
    ----------
    folder : str or Path
        The folder that holds study.json.

    Returns
    -------
    Study
        The study with its tables, schedules and data. Its `policy` is None; `load_policy` reads that.

    Raises
    ------
    InputError
        If the folder holds no whole results, or results of a later format.

    Examples
    --------
    >>> nb.save_results(nb.solve(case), "solved")
    >>> list(nb.load_results("solved").results)
    ['foresight']
    """
    folder = Path(folder)
    try:
        stored = json.loads((folder / "study.json").read_bytes())
        if stored["format"] != FORMAT:
            raise InputError(f"{folder} holds results of format {stored['format']}. Upgrade neighbourhood.")
        return _restored_study(stored, folder)
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(
            f"{folder} holds no whole results ({error}). Name a folder that --out wrote, or run the command again."
        ) from None


def _named_stem(prefix: str, name: str) -> str:
    return f"{prefix}-{safe_filename(name.lower().replace(' ', '-'))}"


def _schedule_stems(study: Study) -> dict[str, str]:
    """The name of each schedule's files, without the extension."""
    if len(study.results) == 1:
        return dict.fromkeys(study.results, "schedule")
    return {name: _named_stem("schedule", name) for name in study.results}


def _stored_study(study: Study, stems: Mapping[str, str]) -> dict[str, Any]:
    """The content of study.json."""
    return {
        "format": FORMAT,
        **{name: getattr(study, name) for name in _PLAIN_FIELDS},
        "charts": to_plain(study.charts),
        "tables": {caption: _stored_table(table) for caption, table in study.tables.items()},
        "results": {
            name: {"file": f"{stems[name]}.nc", "summary": result.summary}
            for name, result in study.results.items()
        },
        "data": bool(study.data.data_vars),
        "presentation": to_plain(study.presentation),
    }


def _restored_study(stored: Mapping[str, Any], folder: Path) -> Study:
    results = {}
    for name, entry in stored["results"].items():
        schedule = _read_netcdf(folder / Path(entry["file"]).name)
        results[name] = Result(entry["summary"], schedule, stored["inputs"])
    charts = [from_plain(Chart, chart) for chart in stored["charts"]]
    tables = {caption: _restored_table(table) for caption, table in stored["tables"].items()}
    if stored.get("presentation") is None:
        presentation = inferred_presentation(
            stored["kind"], stored["summary"], results, tables.values(), charts
        )
    else:
        presentation = from_plain(Presentation, stored["presentation"])
    return Study(
        **{name: stored[name] for name in _PLAIN_FIELDS},
        charts=charts,
        tables=tables,
        results=results,
        data=_read_netcdf(folder / "data.nc") if stored["data"] else xr.Dataset(),
        presentation=presentation,
    )


def _stored_table(table: pd.DataFrame) -> dict[str, Any]:
    return {"index": table.index.names, "columns": table.reset_index().to_dict(orient="list")}


def _restored_table(stored: Mapping[str, Any]) -> pd.DataFrame:
    columns = {}
    for name, cells in stored["columns"].items():
        all_missing = all(cell is None for cell in cells)  # pandas would not take these for numbers
        columns[name] = np.array(cells, dtype=float) if all_missing else cells
    return pd.DataFrame(columns).set_index(stored["index"])


def _safe_cell(cell: Any) -> Any:
    return safe_text(cell) if isinstance(cell, str) else cell


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table so that a spreadsheet takes no name for a formula, and reads every letter right."""
    text_columns = table.select_dtypes(exclude="number").columns.drop("time", errors="ignore")
    table = table.assign(**{name: table[name].map(_safe_cell) for name in text_columns})
    text = table.rename(columns=safe_text).to_csv(index=False, lineterminator="\n")
    # Spreadsheets need a byte-order mark to recognise UTF-8.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")


def _write_netcdf(data: xr.Dataset, path: Path) -> None:
    """Python writes the file, since the NetCDF library fails on Windows paths that are not ASCII."""
    import netCDF4

    encoding = {
        name: dict(_COMPRESSION)
        for name, variable in data.data_vars.items()
        if variable.dtype.kind == "f" and variable.ndim
    }
    file = netCDF4.Dataset("results", "w", memory=0)
    # A file that is made in memory lists its variables alphabetically, so their order is noted.
    attributes = {"format": FORMAT, _ORDER: json.dumps(list(data.data_vars))}
    data.assign_attrs(attributes).dump_to_store(xr.backends.NetCDF4DataStore(file), encoding=encoding)
    path.write_bytes(file.close())


def _read_netcdf(path: Path) -> xr.Dataset:
    import netCDF4

    store = xr.backends.NetCDF4DataStore(netCDF4.Dataset("results", memory=path.read_bytes()))
    data = xr.load_dataset(store, decode_timedelta=False)
    del data.attrs["format"]
    order = json.loads(data.attrs.pop(_ORDER, "[]"))
    return xr.Dataset(
        {name: data.variables[name] for name in order or data.data_vars}, data.coords, data.attrs
    )
