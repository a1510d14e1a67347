"""Each study of a case on the main example, through a week and through ten: python benchmarks/every_verb.py VERB

Run so, it prints how long the verb's function takes for the week, once the case is loaded.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

from measuring import measure, verb

import neighbourhood as nb
from neighbourhood import examples

CASE = examples.folder() / "main.yaml"
SETTINGS = {"time.start": "2025-01-06", "targets": None, "grid.import_limit_kw": 320}
WEEK = SETTINGS | {"time.end": "2025-01-13"}
TEN_WEEKS = SETTINGS | {"time.end": "2025-03-17"}
DATE = "2025-01-08"
SIZES = "batteries.shared.capacity_kwh"
TARIFFS = ["case", "elvia-household"]

# Each verb's options, and the same call in Python
VERBS: dict[str, tuple[list[str], Callable[[Any], Any]]] = {
    "solve": ([], lambda case: nb.solve(case)),
    "run": ([], lambda case: nb.run(case)),
    "train": ([], lambda case: nb.train(case)),
    "simulate": ([], lambda case: nb.simulate(nb.train(case))),
    "compare": ([], lambda case: nb.compare(nb.train(case))),
    "congestion": ([], lambda case: nb.congestion(case)),
    "connection": ([], lambda case: nb.smallest_connection(case)),
    "tariffs": ([f"--tariff={name}" for name in TARIFFS], lambda case: nb.compare_tariffs(case, TARIFFS)),
    "sweep": ([f"--vary={SIZES}=0,200,400"], lambda case: nb.sweep(case, {SIZES: [0, 200, 400]})),
    "mix": ([], lambda case: nb.mix(case)),
    "spread": ([], lambda case: nb.spread(case)),
    "assets": ([], lambda case: nb.asset_worth(case)),
    "battery-equivalent": ([], lambda case: nb.battery_equivalent(case)),
    "net-import": ([], lambda case: nb.lowest_net_import(case)),
    "flexibility": ([f"--date={DATE}"], lambda case: nb.flexibility(case, DATE)),
}


def times_of(name: str) -> tuple[float, float, float]:
    """In seconds: the command for a week, the function for a week, and the command for ten weeks."""
    options, _ = VERBS[name]
    week, ten_weeks = (verb(name, CASE, *options, **horizon).seconds for horizon in (WEEK, TEN_WEEKS))
    return week, measure(__file__, name).found, ten_weeks


if __name__ == "__main__":
    week = nb.load_case(CASE, WEEK)
    began = time.perf_counter()
    VERBS[sys.argv[1]][1](week)
    print(time.perf_counter() - began)
