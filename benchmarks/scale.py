"""How time and memory grow with the steps, and what a second worker gives.

    python benchmarks/scale.py YEAR_CASE JANUARY_CASE [PART...]

Parts: steps, sweep, mix, help. Default: all.
"""

import sys

import numpy as np
from measuring import measure, verb


def steps(year: str, january: str) -> None:
    hourly, fine = verb("solve", year), verb("solve", year, **{"time.step": "6min"})
    print(f"solve, 1h {hourly}; 6min {fine}; {fine.seconds / hourly.seconds:.1f} times", flush=True)
    print(f"solve January at 72s {verb('solve', january, **{'time.step': '72s'})}", flush=True)


def sweep(year: str, _: str) -> None:
    vary = "--vary=grid.price.scale=" + ",".join(f"{0.8 + 0.05 * index:.2f}" for index in range(10))
    one, two = (verb("sweep", year, vary, "--workers", str(count)) for count in (1, 2))
    print(
        f"sweep of 10, one worker {one}; two {two}; {one.seconds / two.seconds:.2f} times as fast", flush=True
    )


def mix(_: str, january: str) -> None:
    print(f"mix of January in 11 points {verb('mix', january)}", flush=True)


def show_help(*_: str) -> None:
    seconds = np.median([measure("-m", "neighbourhood", "--help").seconds for _ in range(5)])
    print(f"--help, the median of 5: {seconds:.2f} s")


if __name__ == "__main__":
    parts = {"steps": steps, "sweep": sweep, "mix": mix, "help": show_help}
    for part in sys.argv[3:] or parts:
        parts[part](*sys.argv[1:3])
