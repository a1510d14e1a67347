"""Simple against detailed appliances, the net-zero target and the grid company's requests."""

from typing import Any

from page import beside, change, table

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.parallel import Workers

SIMPLE = {
    "appliances.washer.profile_kw": [0.5, 0.5, 0.5],
    "appliances.dryer.warm_up_kw": None,
    "appliances.dryer.cool_down_kw": None,
    "appliances.boiler.reheat_kw": None,
}
SHARES = {f"appliances.{name}.integer": False for name in ("washer", "dryer", "boiler", "freezer")}
# Table III, without a target and with it: by payment and tolerance, the percentage delivered.
DELIVERED = {(0, 0): (75.6, 68.1), (0.15, 0): (98.7, 96.3), (0, 0.15): (None, 80.3), (0, 0.25): (None, 91.9)}


def _appliances(home: nb.Case, workers: Workers) -> str:
    weeks = [
        {"time.start": f"2025-{month:02}-06", "time.end": f"2025-{month:02}-13", "targets": None}
        for month in (1, 4, 7, 10)
    ]
    results = workers.map(
        nb.solve, [(nb.load_case(home, week | kind),) for kind in (SIMPLE, {}) for week in weeks]
    )
    rows = [
        [
            name,
            f"{sum(one.cost for one in part):.2f}",
            f"{sum(one.summary['net_import_kwh'] for one in part):.1f}",
        ]
        for name, part in (("Simple", results[:4]), ("Detailed", results[4:]))
    ]
    return table(["Appliances", "Cost, EUR", "Net import, kWh"], rows)


def _target(year: nb.Case, workers: Workers) -> str:
    scales = {"10 kW": {}, "60 % less": {"pv.roof.capacity_kw.scale": 0.4}}
    cases = [(nb.load_case(year, changes),) for changes in scales.values()]
    rows = []
    for name, study in zip(scales, workers.map(nb.lowest_net_import, cases), strict=True):
        free = study.table.loc["no target"]
        rows += [
            [
                name,
                target,
                f"{row.net_import_kwh:,.0f}",
                f"{row.cost:,.1f}",
                beside(None, change(row.cost, free.cost)),
            ]
            for target, row in study.table.iterrows()
        ]
    return table(["PV", "Target", "Net import, kWh", "Cost, EUR", "Dearer by, %"], rows)


def _delivered(year: nb.Case, payment: float, tolerance: float) -> dict[str, Any]:
    return nb.request_year(year, payment_per_kwh=payment, tolerance=tolerance).summary


def _requests(year: nb.Case, workers: Workers) -> str:
    found = workers.map(_delivered, DELIVERED, nb.load_case(year, {"targets": None}))
    rows = [
        [
            f"{payment:g}",
            f"{tolerance:g}",
            f"{ours['requested_kwh']:.0f}",
            f"{100 * ours['delivered_share']:.1f}",
            *("" if share is None else share for share in published),
        ]
        for ((payment, tolerance), published), ours in zip(DELIVERED.items(), found, strict=True)
    ]
    header = [
        "Payment, EUR/kWh",
        "Tolerance",
        "Requested, kWh",
        "Delivered, %",
        "Published, no target",
        "With it",
    ]
    return table(header, rows)


def figures(workers: Workers) -> dict[str, Any]:
    home = nb.load_case(examples.folder() / "home.yaml")
    year = nb.load_case(home, SIMPLE | SHARES)
    return {
        "appliances": _appliances(home, workers),
        "target": _target(year, workers),
        "requests": _requests(year, workers),
    }
