"""The validation page's table of the operator and its rivals, in measured years that they have not seen.

    python benchmarks/real_years.py DATA_FOLDER [NAME...]

The folder holds the files that `CASES` names. Each case replaces its own row. All take about twenty minutes.
"""

import sys
import warnings
from functools import partial
from pathlib import Path

import neighbourhood as nb

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "docs/explanation/validation.md", ROOT / "benchmarks/validation/template.md"]
TABLE_START = "<!-- written by benchmarks/real_years.py -->\n"
TABLE_END = "<!-- /written -->"
HEADER = [
    "| Real year | Reference, NOK | Foresight saves | Kept: best rule | `mpc` | Policy | Peak, kW |",
    "|---|--:|--:|--:|--:|--:|--:|",
]

RULES = ["minimise-peak", "rolling"]
WINTER_AND_SUMMER = {"rate_per_kw": {"by_month": [90] * 3 + [40] * 6 + [90] * 3}}
STEPS = {
    "peaks": 3,
    "steps": [
        {"from_kw": kw, "fee": fee}
        for kw, fee in [(0, 120), (2, 200), (5, 336), (10, 468), (15, 604), (20, 740), (25, 1408), (50, 2080)]
    ],
}


def public_building(number: int, battery_kwh: float, charge: dict, data: Path) -> nb.Case:
    """One of SINTEF's COFACTOR buildings in 2021, at Oslo's prices. The battery and the tariff are our assumptions."""
    meter = {"file": str(data / f"measured/cofactor/building_{number}.txt.xz"), "fill": "linear"}
    keys = {
        "currency": "NOK",
        "time": {"start": "2021-01-01", "end": "2022-01-01", "zone": "Europe/Oslo", "country": "NO"},
        "weather": {"temperature": meter | {"column": "Tout"}},
        "grid": {
            "price": {"file": str(data / "oslo-2019-2022.csv"), "column": "price"},
            "import_fee": 0.25,
            "demand_charge": charge,
        },
        "buildings": {"meter": {"electricity_kw": meter | {"column": "ElImp", "unit": "Wh"}}},
        "batteries": {"pack": {"capacity_kwh": battery_kwh}},
        "uncertainty": {"history": {"years": [2019, 2020]}},
    }
    return nb.load_case(keys)


def backtest(name: str, data: Path) -> nb.Case:
    return nb.load_case(data.parent / f"acceptance/backtest/{name}.yaml", {"operation": None})


CASES = {
    "A hundred houses in Oslo, 2020*": partial(backtest, "oslo-2020"),
    "A hundred houses in Oslo, 2021*": partial(backtest, "oslo-2021"),
    "A hundred houses in Oslo, 2022*": partial(backtest, "oslo-2022"),
    "A home in Trondheim, 2022, steps*": partial(backtest, "trondheim-2022"),
    "Nursing home 6436*": partial(public_building, 6436, 200, WINTER_AND_SUMMER),
    "Office 6441*": partial(public_building, 6441, 100, WINTER_AND_SUMMER),
    "Kindergarten 6398, steps": partial(public_building, 6398, 40, STEPS),
    "Kindergarten 6425, steps": partial(public_building, 6425, 40, STEPS),
    "Kindergarten 6406": partial(public_building, 6406, 40, WINTER_AND_SUMMER),
    "School 6400": partial(public_building, 6400, 170, WINTER_AND_SUMMER),
    "School 6431": partial(public_building, 6431, 150, WINTER_AND_SUMMER),
    "Nursing home 6412": partial(public_building, 6412, 130, WINTER_AND_SUMMER),
}


def row(name: str, case: nb.Case) -> str:
    """Under a stepped fee the rules solve an integer problem in every step, and are left out."""
    rules = [] if case.has_fee_steps else RULES
    strategies = ["reference", *rules, "mpc", "policy", "foresight"]
    table = nb.compare(nb.train(case), real=case, strategies=strategies).table
    kept = table["kept_share"].map(lambda share: f"{100 * share:.0f} %")
    best_rule = kept[table.loc[rules, "kept_share"].idxmax()] if rules else ""
    money = [f"{table.loc['reference', 'cost']:,.0f}", f"{table.loc['foresight', 'saving']:,.0f}"]
    peaks = f"{table.loc['reference', 'peak_kw']:.0f} → {table.loc['policy', 'peak_kw']:.0f}"
    return f"| {' | '.join([name, *money, best_rule, kept['mpc'], kept['policy'], peaks])} |"


def write_row(line: str) -> None:
    """Put the line into each page's table, in the place of the one for the same case."""
    for page in PAGES:
        before, rest = page.read_text(encoding="utf-8").split(TABLE_START)
        table, after = rest.split(TABLE_END, 1)
        by_case = {one.split("|")[1].strip(): one for one in [*table.splitlines(), line] if one}
        lines = "\n".join([*HEADER, *(by_case[name] for name in CASES if name in by_case)])
        page.write_text(f"{before}{TABLE_START}\n{lines}\n\n{TABLE_END}{after}", encoding="utf-8")


if __name__ == "__main__":
    warnings.simplefilter("ignore", nb.CaseWarning)
    for name in CASES:
        if any(wanted in name for wanted in sys.argv[2:] or [""]):
            line = row(name, CASES[name](Path(sys.argv[1]).resolve()))
            print(line, flush=True)
            write_row(line)
