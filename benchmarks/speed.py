"""Measure whole commands, and write the tables of docs/explanation/performance.md.

    python benchmarks/speed.py CASES_FOLDER [PART...]

The folder holds the cases that are named below, and `PARTS` has the parts. All together take more than an hour.
Each part replaces only its own rows.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from against_pypsa import solved_by_both
from every_verb import VERBS, times_of
from large_cases import many_buildings, many_groups, many_meters, many_nodes
from large_files import long_table, wide_table, write_region, write_town
from measuring import Measured, measure, verb

ROOT = Path(__file__).resolve().parents[1]
PAGE = ROOT / "docs/explanation/performance.md"
TABLE_START = "<!-- written by benchmarks/speed.py -->\n"
TABLE_END = "<!-- /written -->"
VERBS_START = "<!-- the verbs, written by benchmarks/speed.py -->\n"
HEADERS = {
    TABLE_START: ["| Work | Time, s | Memory, MB | Result |", "|---|--:|--:|---|"],
    VERBS_START: ["| Verb | A week, s | The same from Python, s | Ten weeks, s |", "|---|--:|--:|--:|"],
}

YEAR = "oslo-year-2021.yaml"
STEPPED_YEAR = "backtest/trondheim-2022.yaml"
FEEDER = "meters/cineldi.yaml"
MONTH = "scripting/january.yaml"
DAY = {"time": {"start": "2025-01-06", "end": "2025-01-07"}, "grid": {"price": {"by_hour": [0.1, 0.3] * 12}}}
FORTNIGHTS = [("2025-02-01", "2025-02-15"), ("2025-03-15", "2025-03-29"), ("2025-11-01", "2025-11-15")]
YEAR_DATES = ("2025-01-01", "2026-01-01")
BAD_INPUT = 2  # the exit status
SEEDS = range(5)
REPEATS = 5  # of a short command that has no seed

Rows = Iterator[str]


def row(work: str, runs: list[Measured], result: str = "") -> str:
    """A line of the table, with the median of the runs, and the range of their times if there are several."""
    times = [run.seconds for run in runs]
    decimals = 1 if median(times) < 20 else 0
    seconds = f"{median(times):.{decimals}f}"
    if len(runs) > 1:
        seconds += f" ({min(times):.{decimals}f} to {max(times):.{decimals}f})"
    megabytes = round(median(run.megabytes for run in runs), -1)
    return f"| {work} | {seconds} | {megabytes:,.0f} | {result} |"


def gap_of(runs: list[Measured]) -> str:
    return f"Gap {100 * median(run.found['gap'] for run in runs):.2f} %"


def processor_time(runs: list[Measured]) -> str:
    return f"{median(run.processor_seconds for run in runs):.1f} s of processor time"


def pypsa(cases: Path) -> Rows:
    peer, solved = solved_by_both(str(cases / YEAR))
    yield row("PyPSA on YEAR, with perfect foresight", [peer], f"{peer.found['cost']:,.0f} NOK")
    runs = [solved, *(verb("solve", cases / YEAR) for _ in range(REPEATS - 1))]
    yield row("`solve` YEAR", runs, f"{solved.found['cost']:,.0f} NOK")


def train(cases: Path) -> Rows:
    runs = [verb("train", cases / YEAR, **{"policy.gap": 0.005, "policy.seed": seed}) for seed in SEEDS]
    iterations = median(run.found["iterations"] for run in runs)
    converged = sum(run.found["stopped_by"] == "gap" for run in runs)
    result = f"{gap_of(runs)} after {iterations} iterations; {converged} of {len(runs)} seeds converge"
    yield row("`train` YEAR to 0.5 %", runs, result)


def groups(cases: Path) -> Rows:
    year = cases / YEAR
    for name, goal, settings in (("solve", "", {}), ("train", " to 1 %", {"policy.gap": 0.01})):
        few = verb(name, year, **settings)
        many = verb(name, year, **many_groups(str(year)), **settings)
        result = f"{many.seconds / few.seconds:.1f} times as long as with 2 groups"
        yield row(f"`{name}` YEAR{goal}, with 10,000 buildings in 20 groups", [many], result)


def workers(cases: Path) -> Rows:
    settings = {"policy.gap": 0, "policy.iterations": 12}
    for count in (1, 2):
        run = verb("train", cases / YEAR, f"--workers={count}", **settings)
        result = (
            f"Bound {run.found['lower_bound']:,.0f} NOK; {100 * run.own_share:.0f} % of the work is serial"
        )
        yield row(f"`train` YEAR for 12 iterations, with `--workers {count}`", [run], result)


def run_example(_: Path) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "neighbourhood", "run", ROOT / "cases/main.yaml", "--out", folder)
        run = measure(*command)
    yield row("`make run`, once installed", [run])


def steps(cases: Path) -> Rows:
    runs = [verb("solve", cases / STEPPED_YEAR, **{"policy.gap": 0.001}) for _ in range(REPEATS)]
    yield row("`solve` one measured home's year under stepped fees, to 0.1 %", runs, gap_of(runs))


def short_steps(cases: Path) -> Rows:
    yield row("`solve` YEAR at steps of 6 minutes", [verb("solve", cases / YEAR, **{"time.step": "6min"})])


def appraisal(_: Path) -> Rows:
    for strategy in ("foresight", "policy"):
        run = verb("appraise", ROOT / "cases/invest.yaml", f"--with={strategy}")
        yield row(f"`appraise` six sizes over a year, `--with {strategy}`", [run])


def congestion(cases: Path) -> Rows:
    runs = [verb("congestion", cases / FEEDER)]
    yield row("`congestion` for a year on that feeder", runs, processor_time(runs))
    with written(many_meters(50)) as case:
        runs = [verb("congestion", case)]
    yield row("`congestion` for a January with 50 meters", runs, processor_time(runs))


def large_congestion(_: Path) -> Rows:
    with written(many_meters(500)) as case:
        runs = [verb("congestion", case)]
    yield row("`congestion` for a January with 500 meters", runs, processor_time(runs))


def region(_: Path) -> Rows:
    cars = ["--set=region.each={charging: {count: 1, share: 0.6}}", "--cold-spell=-25", "--draws=20"]
    questions = [("as they are", [], 1), ("as they are", [], 2), ("with cars, −25 °C and 20 draws", cars, 2)]
    with tempfile.TemporaryDirectory() as folder:
        case = write_region(Path(folder), 300)
        for question, options, count in questions:
            run = verb("screen", case, *options, f"--workers={count}")
            result = f"{run.found['at_risk']} are at risk, and {len(run.found['failed'])} fail"
            yield row(f"`screen` 300 substations {question}, `--workers {count}`", [run], result)


def files(_: Path) -> Rows:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = {
            "ten years of quarter-hours in a CSV file": long_table(folder / "long.csv"),
            "the same in an xlsx workbook": long_table(folder / "long.xlsx"),
            "a week's table of 1,000 columns": wide_table(folder / "wide.csv", 1000),
            "a week's table of 4,000 columns": wide_table(folder / "wider.csv", 4000),
        }
        for work, keys in tables.items():
            with written(keys) as case:
                yield row(f"`check` {work}", [verb("check", case)])
        write_town(folder, 50_000)
        run = verb("stock", folder / "town.geojson", f"--substations={folder / 'substations.gpkg'}")
        yield row("`stock` 50,000 footprints among 100 substations", [run])


def verbs(_: Path) -> Rows:
    for name in VERBS:
        yield f"| `{name}` | {' | '.join(f'{seconds:.1f}' for seconds in times_of(name))} |"


def appliances(_: Path) -> Rows:
    run = measure(Path(__file__).resolve().with_name("home.py"))
    yield row("The year of `cases/home.yaml` with whole appliances, by relax and reduce", [run])


def feeder(cases: Path) -> Rows:
    runs = [verb("solve", cases / FEEDER)]
    yield row("`solve` a year on a real feeder with 21 meters", runs, gap_of(runs))


def nodes(_: Path) -> Rows:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "case.yaml"
        for count in (4_000, 20_000):
            case.write_text(json.dumps(many_nodes(count, Path(folder))), encoding="utf-8")
            yield row(f"`solve` a day on a feeder of {count:,} nodes", [verb("solve", case)])


def meters(_: Path) -> Rows:
    for count in (50, 500):
        with written(many_meters(count)) as case:
            runs = [verb("solve", case)]
        yield row(f"`solve` a January with {count} meters", runs, gap_of(runs))


def sweep(cases: Path) -> Rows:
    prices = ",".join(f"{0.6 + 0.1 * step:.1f}" for step in range(10))
    rates = ",".join(str(rate) for rate in range(5, 55, 5))
    varied = [f"--vary=grid.price.scale={prices}", f"--vary=grid.demand_charge.rate_per_kw={rates}"]
    for strategy in ("foresight", "operator"):
        # Only foresight can choose the levels of a cyclic horizon.
        run = verb(
            "sweep", cases / MONTH, *varied, f"--with={strategy}", **{"time.cyclic": strategy == "foresight"}
        )
        done = sum(one["status"] == "done" for one in run.found["runs"])
        result = f"{done} runs are done, in {run.processor_seconds:.0f} s of processor time"
        yield row(f"`sweep` a month 100 times, each with its reference, `--with {strategy}`", [run], result)


@contextmanager
def written(keys: dict[str, Any]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        case = Path(folder) / "case.yaml"
        case.write_text(json.dumps(keys), encoding="utf-8")
        yield case


def buildings(_: Path) -> Rows:
    with written(many_buildings(1000)) as case:
        run = verb("run", case)
    yield row("`run` an uncertain year with 1,000 different buildings", [run], processor_time([run]))


def aggregation(_: Path) -> Rows:
    trials = [
        ("solve", "a year", "foresight", [YEAR_DATES] * 3),
        ("run", "two weeks", "the operator", FORTNIGHTS),
    ]
    for name, horizon, strategy, periods in trials:
        runs = []
        shares = []
        for seed, dates in enumerate(periods, 11):
            with written(many_buildings(96, seed, *dates) | {"uncertainty": None}) as case:
                both = [verb(name, case, **{"policy.aggregate": is_on}) for is_on in (True, False)]
                reference = verb("solve", case, "--reference").found["cost"]
            saving, exact = (reference - run.found.get("operator", run.found)["cost"] for run in both)
            runs.append(both[0])
            shares.append(100 * saving / exact)
        result = (
            f"With {strategy}, {min(shares):.1f} to {max(shares):.1f} % of the saving without aggregation"
        )
        yield row(f"`{name}` {horizon} with 96 different buildings", runs, result)


def start(_: Path) -> Rows:
    keys = {"buildings": {"shed": {"electricity_kw": 1}}, "batteries": {"pack": {"capacity_kwh": 5}}}
    with written(DAY | keys) as case:
        runs = [verb("solve", case) for _ in range(REPEATS)]
    yield row("`solve` a day with one battery", runs, processor_time(runs))


def refusals(_: Path) -> Rows:
    too_large = {
        "a century of hours": {"time": {"start": "2025-01-01", "end": "2125-01-01"}},
        "100,000 named customers": {"customers": {"home": {"names": [f"n{n}" for n in range(100_000)]}}},
    }
    for work, keys in too_large.items():
        with written(DAY | keys) as case:
            run = measure("-m", "neighbourhood", "solve", case, status=BAD_INPUT)
        yield row(f"Refusing {work}", [run], processor_time([run]))


PARTS: dict[str, Callable[[Path], Rows]] = {
    "pypsa": pypsa,
    "train": train,
    "groups": groups,
    "workers": workers,
    "run": run_example,
    "steps": steps,
    "short-steps": short_steps,
    "appliances": appliances,
    "appraisal": appraisal,
    "feeder": feeder,
    "nodes": nodes,
    "meters": meters,
    "congestion": congestion,
    "large-congestion": large_congestion,
    "region": region,
    "sweep": sweep,
    "buildings": buildings,
    "aggregation": aggregation,
    "start": start,
    "files": files,
    "refusals": refusals,
    "verbs": verbs,
}


def write_row(start: str, line: str) -> None:
    """Put the line into the table after `start`, in the place of the one for the same work."""
    before, rest = PAGE.read_text(encoding="utf-8").split(start)
    table, after = rest.split(TABLE_END, 1)
    by_work = {one.split("|")[1]: one for one in [*HEADERS[start], *table.splitlines(), line] if one}
    lines = "\n".join(by_work.values())
    PAGE.write_text(f"{before}{start}\n{lines}\n\n{TABLE_END}{after}", encoding="utf-8")


if __name__ == "__main__":
    for part in sys.argv[2:] or PARTS:
        for line in PARTS[part](Path(sys.argv[1]).resolve()):
            print(line, flush=True)
            write_row(VERBS_START if part == "verbs" else TABLE_START, line)
