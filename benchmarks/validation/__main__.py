"""Write docs/explanation/validation.md: our figures beside measured and published ones.

Usage: python benchmarks/validation DATA

The words are in template.md, which also says what the folder DATA holds.
"""

import argparse
import os
import platform
import time
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside the solvers

import askeland
import avramidis
import fleets
import measured
import metered
import thorvaldsen
import typical

from neighbourhood.parallel.processes import processes

HERE = Path(__file__).resolve().parent
FILES = (*measured.FILES, "houses-2019-2022.csv")


def main() -> None:
    parser = argparse.ArgumentParser(description="Write docs/explanation/validation.md.")
    parser.add_argument("data", type=Path, help=f"the folder with {', '.join(FILES)}")
    data = parser.parse_args().data.resolve()
    if missing := [name for name in FILES if not (data / name).exists()]:
        parser.error(
            f"{data} has no {' and no '.join(missing)}. docs/explanation/validation.md says what they hold."
        )
    began = time.monotonic()
    print("Meters", flush=True)
    figures = typical.figures(data) | metered.figures(data) | fleets.figures(data)
    with processes("neighbourhood.studies.sweep") as workers:
        print("Askeland", flush=True)
        figures |= askeland.figures(data, workers)
        print("Thorvaldsen", flush=True)
        figures |= thorvaldsen.figures(data, workers)
        print("Avramidis", flush=True)
        figures |= avramidis.figures(workers)
    figures |= {
        "minutes": (time.monotonic() - began) / 60,
        "machine": f"{workers.count} {platform.machine()} cores",
    }
    page = HERE.parents[1] / "docs" / "explanation" / "validation.md"
    page.write_text((HERE / "template.md").read_text(encoding="utf-8").format(**figures), encoding="utf-8")
    print(f"Wrote {page}")


if __name__ == "__main__":
    main()
