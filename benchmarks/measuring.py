"""The wall time and peak memory of a whole process, with its children."""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psutil


@dataclass(frozen=True)
class Measured:
    seconds: float
    megabytes: float  # the highest sum of the resident memory of the process and its children
    output: str
    own_share: float  # of the processor time, used by the process itself and not by its children
    processor_seconds: float  # of them all

    @property
    def found(self) -> Any:
        return json.loads(self.output.splitlines()[-1] if not self.output.startswith("{\n") else self.output)

    def __str__(self) -> str:
        return f"{self.seconds:7.1f} s {self.megabytes:6.0f} MB"


def measure(*arguments: str | Path, status: int = 0) -> Measured:
    """Run Python with these arguments, in an empty folder. It must end with this exit status."""
    with (
        tempfile.TemporaryFile("w+") as output,
        tempfile.TemporaryFile("w+") as errors,
        tempfile.TemporaryDirectory() as folder,
    ):
        command = [sys.executable, *map(str, arguments)]
        began = time.perf_counter()
        peak = 0
        processor_seconds = {}
        process = psutil.Popen(command, stdout=output, stderr=errors, cwd=folder)
        while process.poll() is None:
            with suppress(psutil.Error):
                family = [process, *process.children(recursive=True)]
                peak = max(peak, sum(one.memory_info().rss for one in family))
                processor_seconds |= {one.pid: sum(one.cpu_times()[:2]) for one in family}
            with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
                process.wait(0.2)
        seconds = time.perf_counter() - began
        output.seek(0)
        errors.seek(0)
        if process.returncode != status:
            sys.exit(f"{' '.join(map(str, arguments))} failed:\n{errors.read()[-2000:]}")
        own_share = processor_seconds.get(process.pid, 0) / (sum(processor_seconds.values()) or 1)
        return Measured(seconds, peak / 1e6, output.read(), own_share, sum(processor_seconds.values()))


def verb(name: str, *arguments: str | Path, **overrides: Any) -> Measured:
    sets = [f"--set={path}={json.dumps(value)}" for path, value in overrides.items()]
    return measure("-m", "neighbourhood", name, *arguments, *sets, "--json")
