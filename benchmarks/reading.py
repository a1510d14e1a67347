"""Time and peak memory of reading long and wide tables. Run: python benchmarks/reading.py"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from neighbourhood.tables import FileSeries, Quantity, read_series
from neighbourhood.tables.series import OpenedFiles

ZONE = "Europe/Oslo"


def step_edges(years: int) -> pd.DatetimeIndex:
    return pd.date_range("2015-01-01", f"{2015 + years}-01-01", freq="15min", tz=ZONE)


def write_table(path: Path, layout: str, years: int) -> None:
    edges = step_edges(years)
    prices = np.random.default_rng(0).uniform(0, 200, len(edges) - 1)
    if layout == "xlsx":
        book = openpyxl.Workbook(write_only=True)
        sheet = book.create_sheet()
        sheet.append(["time (UTC)", "price (EUR/MWh)"])
        for row in zip(edges.tz_convert(None).to_pydatetime(), prices.round(2).tolist(), strict=False):
            sheet.append(row)
        book.save(path)
        return
    with path.open("w", encoding="utf-8") as file:
        if layout == "iso":
            file.write("time,price (EUR/MWh)\n")
            stamps = np.datetime_as_string(edges.tz_convert(None).to_numpy(), unit="m")
            file.writelines(f"{t}Z,{p:.2f}\n" for t, p in zip(stamps, prices, strict=False))
        else:
            file.write('"MTU (CET/CEST)","Area","Sequence","price (EUR/MWh)","Intraday","Remark"\n')
            stamps = edges.tz_localize(None).strftime("%d/%m/%Y %H:%M:%S").tolist()
            rows = zip(stamps, stamps[1:], prices, strict=False)
            file.writelines(f'"{a} - {b}","BZN|NO1","Without Sequence","{p:.2f}","",""\n' for a, b, p in rows)


def measure(path: Path, years: int) -> None:
    edges = step_edges(years).tz_convert("UTC")
    seconds, cpu_seconds = [], []
    for _ in range(2):
        started, cpu_started = time.perf_counter(), time.process_time()
        read_series(
            FileSeries(file=path.name, column="price"),
            folder=path.parent,
            edges=edges,
            zone=ZONE,
            quantity=Quantity.PRICE,
            currency="EUR",
            exchange={},
        )
        seconds.append(time.perf_counter() - started)
        cpu_seconds.append(time.process_time() - cpu_started)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    print(
        f"{path.stem:6} {len(edges) - 1:7,} rows: {seconds[0]:.2f} s ({cpu_seconds[0]:.2f} s of CPU), "
        f"again {seconds[1] * 1e3:.0f} ms, peak of the process {peak_mb:.0f} MB"
    )


def measure_wide(folder: Path, columns: int) -> None:
    """Read every column of a week's table, as a case with so many customers does."""
    edges = pd.date_range("2025-01-06", periods=169, freq="h", tz="UTC")
    loads = np.random.default_rng(0).uniform(0, 9, (168, columns)).round(3)
    names = [f"meter {number} (kWh)" for number in range(columns)]
    pd.DataFrame(loads, edges[:-1].rename("time"), names).to_csv(folder / "wide.csv")
    opened: OpenedFiles = {}
    started = time.process_time()
    for name in names:
        read_series(
            FileSeries(file="wide.csv", column=name),
            folder=folder,
            edges=edges,
            zone=ZONE,
            quantity=Quantity.POWER,
            currency="EUR",
            exchange={},
            opened=opened,
        )
    print(f"wide   {columns:7,} columns: {time.process_time() - started:.2f} s of CPU")


def main() -> None:
    """Writing and reading each get a process of their own, so that the peak is the reader's."""
    if len(sys.argv) > 1:
        job, path, years = sys.argv[1], Path(sys.argv[2]), int(sys.argv[3])
        if job == "write":
            write_table(path, path.stem, years)
        else:
            measure(path, years)
        return
    with tempfile.TemporaryDirectory() as folder:
        for columns in (100, 1000, 4000):
            measure_wide(Path(folder), columns)
        for layout, years in (("iso", 1), ("iso", 10), ("ranges", 10), ("xlsx", 10)):
            for job in ("write", "read"):
                subprocess.run(
                    [sys.executable, __file__, job, f"{folder}/{layout}.data", str(years)], check=True
                )


if __name__ == "__main__":
    main()
