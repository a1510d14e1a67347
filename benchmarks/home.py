"""Speed on one home: days with appliances, the rolling year, the papers' grid, and `operate`.

    python benchmarks/home.py [PART...]

Parts: days, rolling, grid, operate. Default: all.
"""

import resource
import sys
import time

import numpy as np

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.operation import Operation
from neighbourhood.policy.operation.outlook import Outlook
from neighbourhood.policy.operation.relax_reduce import FORECAST_ERROR, RelaxingAndReducing
from neighbourhood.policy.operation.replanning import Replanner
from neighbourhood.policy.operation.rules import DayByDay
from neighbourhood.policy.simulation import simulate_paths
from neighbourhood.policy.staging import stages_of, stages_of_year
from neighbourhood.results.result import result_of

HOME = examples.folder() / "home.yaml"


def report(text: str, began: float, count: int = 1) -> None:
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(f"{text}: {(time.perf_counter() - began) / count:.3f} s, {memory:.0f} MB so far", flush=True)


def days() -> None:
    keys = [f"appliances.{name}.count" for name in nb.load_case(HOME).appliances]
    keys += ["buildings.home.count", "vehicles.car.count"]
    sizes = ["pv.roof.capacity_kw", "grid.import_limit_kw", "grid.export_limit_kw"]
    sizes += [f"batteries.wall.{key}" for key in ("capacity_kwh", "charge_kw", "discharge_kw")]
    hundred = dict.fromkeys(keys, 100) | {f"{path}.scale": 100 for path in sizes}
    for text, overrides in (("one home", {}), ("100 homes", hundred)):
        began = time.perf_counter()
        stages = stages_of(scenarios_of(nb.load_case(HOME, overrides | {"targets": None})), "all")
        simulate_paths(stages, DayByDay(minds_peak=False), np.zeros((1, len(stages)), int))
        report(f"A day for {text}, with its share of building the model", began, len(stages))


def rolling() -> None:
    began, case = time.perf_counter(), nb.load_case(HOME)
    scenarios = scenarios_of(case)
    [program] = build_programs([case], forecast_error=FORECAST_ERROR)
    outlook = Outlook(scenarios, program.layout, case)
    forecast = stages_of_year(program, outlook.graph, "all")
    year = Replanner(RelaxingAndReducing(outlook, forecast, seed=0)).operate_year()
    result = result_of(Operation(case, year.values(outlook.stages)))
    report(
        f"Relax and reduce, cost {result.cost:.2f}, net import {result.summary['net_import_kwh']:.1f} kWh",
        began,
    )


def grid() -> None:
    began, shifts = time.perf_counter(), (-4, -1, 1, 4)
    overrides = {
        "time.end": "2025-02-01",
        "targets": None,
        "appliances": None,
        "buildings.home": {"archetype": "TEK87"},
        "grid.demand_charge": {"rate_per_kw": 7.2},
        "uncertainty.scenarios": {
            f"{k} K": {"probability": 0.25, "set": {"weather.temperature.add": k}} for k in shifts
        },
        "policy": {"method": "grid", "points": 41},
    }
    nb.train(nb.load_case(HOME, overrides))
    report("A month of 41 peak points and 4 scenarios, from the file to the simulated policy", began)


def operate() -> None:
    case = nb.load_case(examples.folder() / "main.yaml", {"policy.iterations": 2})
    policy, state, began = nb.train(case), None, time.perf_counter()
    for day in range(1, 6):
        state = nb.operate(
            policy, f"2025-01-0{day}", state, {"weather.temperature": -6, "grid.price": 1}
        ).summary
    report("operate on the main example, with a forecast", began, 5)


if __name__ == "__main__":
    parts = {"days": days, "rolling": rolling, "grid": grid, "operate": operate}
    for part in sys.argv[1:] or parts:
        parts[part]()
