"""What is each asset's flexibility worth: alone, and on top of all the others?

After Thorvaldsen, Korpås and Farahmand, "Long-term Value of Flexibility from Flexible Assets in Building
Operation", who make one asset flexible at a time, with and without a demand charge.
"""

from typing import Any, Literal

import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.parallel import workers_of
from neighbourhood.results.labels import number
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.variants import Variant, Variants, cautions, figures, reason

_ALL = "all together"
_OPERATIONS = {"foresight": "perfect foresight", "policy": "the policy"}


def _flexible_assets(case: Case) -> dict[str, Any]:
    return {
        f"{section}.{name}": item
        for section, name, item in case.items()
        if getattr(item, "flexible", False) and getattr(item, "count", 1) and getattr(item, "thermal", True)
    }


def _tariffs(case: Case, energy_only_fee: float | None) -> dict[str, dict[str, Any]]:
    fee = {} if energy_only_fee is None else {"grid.import_fee": energy_only_fee}
    tariffs: dict[str, dict[str, Any]] = {"demand charge": {}} if case.grid.demand_charge else {}
    return tariffs | {"energy only": {"grid.demand_charge": None, **fee}}


def _worth(runs: pd.DataFrame, assets: list[str]) -> pd.DataFrame:
    """Under one tariff. Both worths of all the assets together are the same difference."""
    alone = runs.loc["none"] - runs.loc[[*(f"only {asset}" for asset in assets), "all"]]
    added = runs.loc[[*(f"all but {asset}" for asset in assets), "none"]] - runs.loc["all"]
    columns = {
        "alone_worth": alone["cost"],
        "added_worth": added["cost"],
        "alone_peak_cut_kw": alone["peak_kw"],
        "added_peak_cut_kw": added["peak_kw"],
    }
    index = pd.Index([*assets, _ALL], name="asset")
    return pd.DataFrame({name: column.to_numpy() for name, column in columns.items()}, index)


def _verdict(tariff: str, worth: pd.DataFrame, currency: str) -> list[str]:
    alone, together = worth["alone_worth"].drop(_ALL), worth.loc[_ALL, "alone_worth"]
    if worth["alone_worth"].isna().any():
        return []
    line = f"Under the {tariff.replace(' ', '-')} tariff, flexibility is worth {number(together)} {currency}."
    if len(alone) > 1:
        line += (
            f" Alone, {alone.idxmax()} is worth most, {number(alone.max(), together)} {currency}, "
            f"and the assets' worths sum to {number(alone.sum(), together)} {currency}."
        )
    return [line]


def asset_worth(
    case: Case,
    *,
    operation: Literal["foresight", "policy"] = "foresight",
    energy_only_fee: float | None = None,
    workers: Any = None,
) -> Study:
    """What each flexible asset saves when it alone is flexible, and what is lost when it alone is not.

    Both under the case's demand charge and without it; there, `energy_only_fee` replaces `grid.import_fee`.
    """
    if operation not in _OPERATIONS:
        raise InputError(f"operation is {operation!r}, but must be foresight or policy.")
    items = _flexible_assets(case)
    if not (assets := list(items)):
        raise InputError(
            "Nothing is flexible. Add a store, a vehicle, an appliance or a building with `thermal`.",
            case.origin.source,
        )
    passive = {
        "none": assets,
        **{f"only {asset}": [other for other in assets if other != asset] for asset in assets},
        **{f"all but {asset}": [asset] for asset in assets},
        "all": [],
    }
    tariffs = _tariffs(case, energy_only_fee)
    variants = {
        (tariff, name): Variant(
            overrides | {f"{asset}.flexible": False for asset in still},
            "policy" if operation == "policy" else "lenient",
        )
        for tariff, overrides in tariffs.items()
        for name, still in passive.items()
    }
    checked = Variants(case, list(variants.values()))
    with workers_of(workers) as pool:
        outcomes = checked.outcomes(pool)

    columns = ["cost", *["ci95"] * (operation == "policy"), "peak_kw", "import_kwh"]
    runs = pd.DataFrame(
        [figures(one, columns) | {"missed_limits": len(one.get("breaches", []))} for one in outcomes],
        pd.MultiIndex.from_tuples(list(variants), names=["tariff", "flexible"]),
    )
    worths = {tariff: _worth(runs.loc[tariff], assets) for tariff in tariffs}
    table = pd.concat(worths, names=["tariff"])
    findings = [line for tariff, worth in worths.items() for line in _verdict(tariff, worth, case.currency)]
    findings.append("The added worth is what is lost when that asset alone stops being flexible.")
    if not case.grid.demand_charge:
        findings.append("The case has no demand charge. Add grid.demand_charge to see the worths under one.")
    findings += [
        f"{path} has an end value, so its worth includes the value of what it holds at the start."
        for path, item in items.items()
        if getattr(item, "end_value_per_kwh", 0) and not path.startswith("vehicles.") and item.start_level
    ]
    findings += dict.fromkeys(
        f"With {name} flexible: {reason(one)}"
        for (_, name), one in zip(variants, outcomes, strict=True)
        if one["status"] != "done"
    )
    return study_of(
        case,
        kind="assets",
        title=f"The worth of each asset, with {_OPERATIONS[operation]}",
        findings=findings + cautions(outcomes),
        summary={
            "currency": case.currency,
            "assets": table.reset_index().to_dict(orient="records"),
            "runs": runs.reset_index().to_dict(orient="records"),
        },
        tables={"Worth": table, "Runs": runs},
        charts=[
            Chart("Worth alone", "bar", "asset", ["alone_worth"], "tariff"),
            Chart("Worth on top of the others", "bar", "asset", ["added_worth"], "tariff"),
        ],
        data=table.to_xarray(),
    )
