"""The table of docs/how-to/policy.md: the policy and its rivals on measured years that they have not seen.

    python benchmarks/real_years.py DATA_FOLDER [NAME...]

The folder holds the files that `CASES` names. Without names, every case is run, which takes about an hour.
"""

import sys
import time
import warnings
from pathlib import Path

import neighbourhood as nb

STRATEGIES = ["reference", "ignore-peak", "minimise-peak", "rolling", "mpc", "policy", "foresight"]
RULES = ["ignore-peak", "minimise-peak", "rolling"]
DAY_AHEAD = {"operation.prices": "day_ahead"}
LOADS_NOW = DAY_AHEAD | {"operation.loads": "now"}
WINTER_AND_SUMMER = {"rate_per_kw": {"by_month": [90] * 3 + [40] * 6 + [90] * 3}}
STEPS = {
    "peaks": 3,
    "steps": [
        {"from_kw": kw, "fee": fee}
        for kw, fee in [(0, 120), (2, 200), (5, 336), (10, 468), (15, 604), (20, 740), (25, 1408), (50, 2080)]
    ],
}


def public_building(data: Path, number: int, battery_kwh: float, charge: dict, overrides: dict) -> nb.Case:
    """One of SINTEF's COFACTOR buildings in 2021, at Oslo's prices. The battery and the tariff are our assumptions."""
    meter = {
        "file": str(data / f"measured/cofactor/building_{number}.txt.xz"),
        "column": "ElImp",
        "unit": "Wh",
        "fill": "linear",
    }
    keys = {
        "currency": "NOK",
        "time": {"start": "2021-01-01", "end": "2022-01-01", "zone": "Europe/Oslo"},
        "grid": {
            "price": {"file": str(data / "oslo-2019-2022.csv"), "column": "price"},
            "import_fee": 0.25,
            "demand_charge": charge,
        },
        "buildings": {"meter": {"electricity_kw": meter}},
        "batteries": {"pack": {"capacity_kwh": battery_kwh}},
        "uncertainty": {"history": {"years": [2019, 2020]}},
        "policy": {"gap": 0.01},
    }
    return nb.load_case(keys, overrides)


def backtest(data: Path, name: str, overrides: dict) -> nb.Case:
    return nb.load_case(data.parent / f"acceptance/backtest/{name}.yaml", overrides)


CASES = {
    "oslo": lambda data: backtest(data, "oslo-2022", {}),
    "home": lambda data: backtest(data, "trondheim-2022", {}),
    "home-day-ahead": lambda data: backtest(data, "trondheim-2022", DAY_AHEAD),
    "home-loads-now": lambda data: backtest(data, "trondheim-2022", LOADS_NOW),
    "kindergarten": lambda data: public_building(data, 6398, 40, STEPS, {}),
    "kindergarten-2": lambda data: public_building(data, 6425, 40, STEPS, DAY_AHEAD),
    "office": lambda data: public_building(data, 6441, 100, WINTER_AND_SUMMER, LOADS_NOW),
    "nursing-home": lambda data: public_building(data, 6436, 200, WINTER_AND_SUMMER, DAY_AHEAD),
}


def row(name: str, case: nb.Case) -> str:
    """The seconds are those of training and of the policy's replay."""
    began = time.perf_counter()
    policy = nb.train(case)
    replayed = nb.replay(policy, case).results["policy"]
    seconds = time.perf_counter() - began
    rivals = nb.compare(policy, real=case, strategies=[way for way in STRATEGIES if way != "policy"]).table
    saving = rivals.loc["reference", "cost"] - replayed.record.comparable_cost
    shares = [rivals.loc[RULES, "kept_share"].max(), rivals.loc["mpc", "kept_share"]]
    shares.append(saving / rivals.loc["foresight", "saving"])
    costs = [rivals.loc["reference", "cost"], replayed.cost, rivals.loc["foresight", "cost"]]
    cells = [f"{cost:,.0f}" for cost in costs] + [f"{100 * share:.0f} %" for share in shares]
    peaks = f"{rivals.loc['reference', 'peak_kw']:.0f} → {replayed.peak_kw:.0f}"
    return f"| {name} | {' | '.join(cells)} | {peaks} | {seconds:.0f} |"


if __name__ == "__main__":
    warnings.simplefilter("ignore", nb.CaseWarning)
    print("| Case | Reference | Policy | Foresight | Kept: best rule | MPC | Policy | Peak, kW | Seconds |")
    for name in sys.argv[2:] or CASES:
        print(row(name, CASES[name](Path(sys.argv[1]).resolve())), flush=True)
