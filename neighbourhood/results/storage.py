"""Results on disk: written whole or not at all, and read back whole."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.errors import InputError
from neighbourhood.files import check_output, output_folder, safe_filename, safe_text
from neighbourhood.results.overview import overview
from neighbourhood.results.report import render_report
from neighbourhood.results.result import Result
from neighbourhood.results.schedule import schedule_table
from neighbourhood.results.study import Chart, Study

FORMAT = 1
_OURS = (
    "summary.json",
    "study.json",
    "report.html",
    "data.nc",
    "schedule*.csv",
    "schedule*.nc",
    "table*.csv",
)
_USUAL_STEMS = ("table", "schedule", "schedule-reference", "schedule-foresight", "schedule-policy")


def to_json(data: Any, indent: int | None = 1) -> str:
    """Strict JSON, in which a missing number is null."""

    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {str(name): plain(entry) for name, entry in value.items()}
        if isinstance(value, list | tuple | np.ndarray):
            return [plain(entry) for entry in value]
        value = value.item() if isinstance(value, np.generic) else value
        return None if isinstance(value, float) and not np.isfinite(value) else value

    return json.dumps(plain(data), indent=indent, allow_nan=False)


def check_folder(folder: Path, *names: str) -> None:
    """Fail now, and not after the solving, if results cannot be written there."""
    present = [path.name for pattern in _OURS for path in folder.glob(pattern)]
    ours = [name for name in present if name in _OURS or Path(name).stem in _USUAL_STEMS]
    check_output(folder, [*ours, *names])


def _stem(kind: str, name: str, only: bool) -> str:
    return kind if only else f"{kind}-{safe_filename(name.lower().replace(' ', '-'))}"


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    """With a byte-order mark where a name needs one to be read right by a spreadsheet."""
    texts = table.select_dtypes(exclude="number").columns.drop("time", errors="ignore")
    table = table.assign(
        **{
            name: table[name].map(lambda cell: safe_text(cell) if isinstance(cell, str) else cell)
            for name in texts
        }
    )
    text = table.rename(columns=safe_text).to_csv(index=False, lineterminator="\n")
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")


def _write_netcdf(data: xr.Dataset, path: Path) -> None:
    packed = {
        name: {"zlib": True, "complevel": 1}
        for name, one in data.data_vars.items()
        if one.dtype.kind == "f" and one.ndim
    }
    data.assign_attrs(format=FORMAT).to_netcdf(path, encoding=packed)


def _read_netcdf(path: Path) -> xr.Dataset:
    data = xr.load_dataset(path, decode_timedelta=False)
    del data.attrs["format"]
    return data


def save_results(results: Study | Result, folder: str | Path) -> None:
    """Write summary.json, report.html, the tables as CSV, and the schedules as CSV and NetCDF.

    Earlier results in the folder are replaced, and no other file is.
    """
    study = overview(results) if isinstance(results, Result) else results
    stems = {name: _stem("schedule", name, len(study.results) == 1) for name in study.results}
    stored = {
        "format": FORMAT,
        **{name: getattr(study, name) for name in ("kind", "title", "findings", "summary", "inputs", "map")},
        "charts": [asdict(chart) for chart in study.charts],
        "tables": {
            name: {"index": table.index.names, "columns": table.reset_index().to_dict(orient="list")}
            for name, table in study.tables.items()
        },
        "results": {
            name: {"file": f"{stems[name]}.nc", "summary": one.summary} for name, one in study.results.items()
        },
        "data": bool(study.data.data_vars),
    }
    with output_folder(Path(folder), _OURS) as staging:
        (staging / "summary.json").write_text(to_json({"format": FORMAT, **study.summary}), encoding="utf-8")
        (staging / "study.json").write_text(to_json(stored, None), encoding="utf-8")
        (staging / "report.html").write_text(render_report(study), encoding="utf-8")
        for position, (name, table) in enumerate(study.tables.items()):
            _write_csv(table.reset_index(), staging / f"{_stem('table', name, position == 0)}.csv")
        for name, result in study.results.items():
            _write_csv(schedule_table(result.schedule), staging / f"{stems[name]}.csv")
            _write_netcdf(result.schedule, staging / f"{stems[name]}.nc")
        if study.data.data_vars:
            _write_netcdf(study.data, staging / "data.nc")


def save_report(study: Study, folder: Path) -> None:
    with output_folder(folder) as staging:
        (staging / "report.html").write_text(render_report(study), encoding="utf-8")


def _table(stored: Mapping[str, Any]) -> pd.DataFrame:
    columns = {
        name: np.array(cells, dtype=float) if all(cell is None for cell in cells) else cells
        for name, cells in stored["columns"].items()
    }
    return pd.DataFrame(columns).set_index(stored["index"])


def load_results(folder: str | Path) -> Study:
    """What `save_results` or a command with --out wrote."""
    folder = Path(folder)
    try:
        stored = json.loads((folder / "study.json").read_bytes())
        if stored["format"] != FORMAT:
            raise InputError(f"{folder} holds results of format {stored['format']}. Upgrade neighbourhood.")
        return Study(
            **{name: stored[name] for name in ("kind", "title", "findings", "summary", "inputs", "map")},
            charts=[Chart(**chart) for chart in stored["charts"]],
            tables={name: _table(table) for name, table in stored["tables"].items()},
            results={
                name: Result(one["summary"], _read_netcdf(folder / Path(one["file"]).name), stored["inputs"])
                for name, one in stored["results"].items()
            },
            data=_read_netcdf(folder / "data.nc") if stored["data"] else xr.Dataset(),
        )
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{folder} holds no whole results ({error}). Name a folder that --out wrote, or run the command again."
        ) from None
