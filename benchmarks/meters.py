"""Speed with many meters, for docs/how-to/congestion.md.

    python benchmarks/meters.py COUNT...

Each of so many homes has its own meter under stepped fees, its own load and a car, through a January. All are
behind a transformer that their own bills overload. The loads are synthetic.
"""

import resource
import sys
import time

import numpy as np

import neighbourhood as nb
from neighbourhood import examples

HOURS = 31 * 24
KW_FOR_EACH_HOME = 4.6


def homes(count: int) -> nb.Case:
    rng = np.random.default_rng(0)
    names = [f"home {index}" for index in range(count)]
    car = {
        "capacity_kwh": 60,
        "charge_kw": 7.4,
        "driving_kw": 1.2,
        "departure_level": 0.7,
        "start_level": 0.7,
    }
    steps = [{"from_kw": kw, "fee": fee} for kw, fee in [(0, 120), (2, 200), (5, 336), (10, 468), (15, 604)]]
    return nb.load_case(
        {
            "currency": "NOK",
            "time": {"start": "2025-01-01", "end": "2025-02-01", "zone": "Europe/Oslo"},
            "grid": {
                "price": {"file": str(examples.folder() / examples.YEAR_FILE), "column": "price"},
                "import_limit_kw": KW_FOR_EACH_HOME * count,
                "demand_charge": {"peaks": 3, "steps": steps},
            },
            "meters": {name: {} for name in names},
            "buildings": {
                name: {"meter": name, "electricity_kw": rng.gamma(9, rng.uniform(0.1, 0.4), HOURS)}
                for name in names
            },
            "vehicles": {
                name: {"meter": name, "away": f"07:00-{rng.integers(15, 19)}:00", **car} for name in names
            },
        }
    )


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        began = time.process_time()
        result = nb.solve(homes(int(argument)))
        seconds = time.process_time() - began
        megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        print(
            f"{argument} meters: {seconds:.0f} s on one core, {megabytes:.0f} MB, gap {100 * result.record.gap:.2f} %",
            flush=True,
        )
