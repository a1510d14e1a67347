"""Time `screen` on a synthetic region with a year of hourly readings: python benchmarks/region.py [options]

Each substation has twenty homes. Its rating is drawn so that few overload as they are, and about a fifth with cars in
a cold spell. The memory is the highest sum over all processes.
"""

import argparse
import json
import runpy
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pyarrow as arrow
from pyarrow import parquet

from neighbourhood import examples
from neighbourhood.case.yaml_text import dump_yaml

HOMES = 20
QUESTIONS = {
    "as-is": [],
    "cars": [
        "--set",
        "region.each={charging: {count: 1, share: 0.6}}",
        "--cold-spell",
        "-25",
        "--draws",
        "20",
    ],
}
LAYOUTS = ("wide-csv-files", "long-csv-files", "one-long-parquet")


def write_region(folder: Path, substations: int, layout: str) -> Path:
    """The case file, with its tables beside it."""
    recipe = runpy.run_path(str(examples.folder() / "make_region.py"))
    temperature = recipe["outdoor_temperature"]()
    rng = np.random.default_rng(1)
    (folder / "readings").mkdir()
    names = [f"S{number}" for number in range(substations)]
    meters = 7_000_000 + np.arange(substations * HOMES).reshape(-1, HOMES)
    ratings = []
    writer = None
    for name, own in zip(names, meters, strict=True):
        wide = recipe["home_readings"](temperature, list(own), rng)
        ratings.append(round(wide.sum(axis=1).max() * rng.uniform(0.98, 4)))
        long = wide.stack().rename_axis(["time", "meter"]).rename("kWh").reset_index()
        if layout == "one-long-parquet":
            table = arrow.Table.from_pandas(long)
            writer = writer or parquet.ParquetWriter(folder / "readings/all.parquet", table.schema)
            writer.write_table(table)
        else:
            (long if layout == "long-csv-files" else wide.reset_index()).to_csv(
                folder / f"readings/{name}.csv", index=False
            )
    if writer:
        writer.close()
    pd.DataFrame({"substation": names, "limit_kva": ratings}).to_csv(folder / "substations.csv", index=False)
    pd.DataFrame({"meter": meters.ravel(), "substation": np.repeat(names, HOMES)}).to_csv(
        folder / "meters.csv", index=False
    )
    year = str(examples.folder() / examples.YEAR_FILE)
    case = {
        "currency": "NOK",
        "time": {"start": "2025-01-01", "end": "2026-01-01", "zone": "Europe/Oslo", "country": "NO"},
        "weather": {"temperature": {"file": year, "column": "temperature"}},
        "grid": {"price": {"file": year, "column": "price"}},
        "region": {
            "substations": "substations.csv",
            "meters": "meters.csv",
            "readings": {"file": "readings", "unit": "kWh"},
        },
    }
    (folder / "case.yaml").write_text(dump_yaml(case), encoding="utf-8")
    return folder / "case.yaml"


def measure(case: Path, options: list[str]) -> str:
    """A line on one run of the command."""
    began = time.monotonic()
    processor_seconds = {}
    most_bytes = 0
    with (case.parent / "answer.json").open("w+") as answer:
        command = [sys.executable, "-m", "neighbourhood", "screen", str(case), "--json", *options]
        process = psutil.Popen(command, stdout=answer, stderr=subprocess.DEVNULL)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                most_bytes = max(most_bytes, sum(one.memory_info().rss for one in family))
                processor_seconds |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
            time.sleep(0.2)
        answer.seek(0)
        summary = json.load(answer)
    return (
        f"{time.monotonic() - began:.0f} s, {sum(processor_seconds.values()):.0f} s of processor time, "
        f"{most_bytes / 1e9:.1f} GB; {summary['at_risk']} at risk, {summary['not_enough']} not enough, "
        f"{len(summary['failed'])} failed"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--substations", type=int, default=300)
    parser.add_argument("--layout", choices=LAYOUTS, default=LAYOUTS[0])
    parser.add_argument("--questions", nargs="+", choices=QUESTIONS, default=list(QUESTIONS))
    parser.add_argument("--workers", nargs="+", default=["1", "2"])
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        written = write_region(Path(scratch), arguments.substations, arguments.layout)
        for question in arguments.questions:
            for workers in arguments.workers:
                line = measure(written, [*QUESTIONS[question], "--workers", workers])
                print(f"{question}, {workers} workers: {line}", flush=True)
