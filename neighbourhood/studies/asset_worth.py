"""What is each asset's flexibility worth: alone, and on top of all the others?

After Thorvaldsen, Korpås and Farahmand, "Long-term Value of Flexibility from Flexible Assets in Building
Operation", who make one asset flexible at a time, with and without a demand charge.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InputError
from neighbourhood.parallel import get_executor
from neighbourhood.results.findings import BY_FORESIGHT, Findings
from neighbourhood.results.labels import (
    listed,
    rounded,
    tied_for_lowest,
)
from neighbourhood.results.names import plain_name
from neighbourhood.results.presentation import Card, Chart, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE
from neighbourhood.studies.knowledge import WHAT_A_POLICY_IS
from neighbourhood.studies.outcomes import (
    RunOutcome,
    cautions,
    describe_export,
    describe_lost_runs,
    largest_error,
)
from neighbourhood.studies.variants import Operation, Variant, Variants

_ALL = "all together"
_OPERATIONS = {"foresight": "perfect foresight", "policy": "the policy"}

_RunKey = tuple[str, str]  # the tariff, and which assets are flexible


@dataclass(frozen=True, kw_only=True)
class AssetWorthSummary:
    """What `asset_worth` reports."""

    currency: str
    assets: TableRows
    runs: TableRows


def asset_worth(
    case: Case,
    *,
    operation: Literal["foresight", "policy"] = "foresight",
    energy_only_fee: float | None = None,
    workers: Any = None,
) -> Study:
    """Find what each flexible asset saves when it alone is flexible, and what is lost when it alone is not.

    Both are found under the case's demand charge, and under an energy-only tariff without it.

    Parameters
    ----------
    case : Case
        A neighbourhood with at least one flexible asset.
    operation : {"foresight", "policy"}, default "foresight"
        How each run is operated. With "policy", each trains its own.
    energy_only_fee : float, optional
        The `grid.import_fee` of the energy-only tariff, in the case's currency per kWh. By default the case's.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.

    Returns
    -------
    Study
        `table` holds `alone_worth` and `added_worth` in the case's currency, and the cuts in the peak in kW,
        by tariff and asset.

    Examples
    --------
    >>> worth = nb.asset_worth(case).table.loc["demand charge", "alone_worth"]
    >>> bool(worth["all together"] > worth["batteries.shared"] > 0)
    True
    """
    case = as_case(case)
    if operation not in _OPERATIONS:
        raise InputError(f"operation is {operation!r}, but must be foresight or policy.")
    assets = [str(path) for path, asset in case.assets().items() if asset.is_flexible]
    if not assets:
        raise InputError(
            "Nothing is flexible. Add a store, a vehicle, an appliance or a building with `thermal`.",
            case.origin.source,
        )
    tariffs = _tariffs(case, energy_only_fee)
    variants = _variants(assets, tariffs, "policy" if operation == "policy" else "lenient")
    checked = Variants(case, list(variants.values()))
    with get_executor(workers) as executor:
        outcomes = dict(zip(variants, checked.outcomes(executor), strict=True))

    runs = _runs_table(outcomes, has_interval=operation == "policy")
    worths = {tariff: _worth_table(runs.loc[tariff], assets) for tariff in tariffs}
    table = pd.concat(worths, names=["tariff"])
    basis = WHAT_A_POLICY_IS if operation == "policy" else BY_FORESIGHT
    return study_of(
        case,
        kind="assets",
        title=f"The worth of each asset, with {_OPERATIONS[operation]}",
        findings=_describe(case, worths, outcomes) + Findings(basis=[basis]),
        summary=AssetWorthSummary(
            currency=case.currency, assets=rows_of_table(table), runs=rows_of_table(runs)
        ),
        tables={"Worth": table, "Runs": runs},
        presentation=Presentation(cards=_cards(worths, case.currency)),
        charts=[
            Chart("Worth alone", "bar", "asset", ["alone_worth"], "tariff"),
            Chart("Worth on top of the others", "bar", "asset", ["added_worth"], "tariff"),
        ],
        data=table.to_xarray(),
    )


def _has_demand_charge(case: Case) -> bool:
    return any(metering.terms.demand_charge for metering in case.meterings())


def _tariffs(case: Case, energy_only_fee: float | None) -> dict[str, dict[str, Any]]:
    """The overrides that make each tariff."""
    energy_only: dict[str, Any] = {"grid.demand_charge": None}
    if energy_only_fee is not None:
        energy_only["grid.import_fee"] = energy_only_fee
    for name, meter in case.meters.items():
        if meter.tariff is not None:
            raise InputError(
                f"meters.{name}.tariff: its demand charge cannot be taken away, as this study must. "
                "Give the meter its fees by their own keys."
            )
        energy_only |= {f"meters.{name}.demand_charge": None} if meter.demand_charge else {}
        if energy_only_fee is not None and meter.import_fee is not None:
            energy_only[f"meters.{name}.import_fee"] = energy_only_fee
    if _has_demand_charge(case):
        return {"demand charge": {}, "energy only": energy_only}
    return {"energy only": energy_only}


def _variants(
    assets: list[str], tariffs: Mapping[str, dict[str, Any]], operation: Operation
) -> dict[_RunKey, Variant]:
    inflexible_assets = {
        "none": assets,
        **{f"only {asset}": [other for other in assets if other != asset] for asset in assets},
        **{f"all but {asset}": [asset] for asset in assets},
        "all": [],
    }
    variants = {}
    for tariff, tariff_overrides in tariffs.items():
        for label, inflexible in inflexible_assets.items():
            overrides = tariff_overrides | {f"{asset}.flexible": False for asset in inflexible}
            variants[tariff, label] = Variant(overrides, operation)
    return variants


def _runs_table(outcomes: Mapping[_RunKey, RunOutcome], *, has_interval: bool) -> pd.DataFrame:
    columns = ["cost", "ci95", "peak_kw", "import_kwh"] if has_interval else ["cost", "peak_kw", "import_kwh"]
    rows = [
        outcome.row(columns)
        | {"stored_energy_value": outcome.stored_energy_value, "missed_limits": len(outcome.breaches)}
        for outcome in outcomes.values()
    ]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(outcomes), names=["tariff", "flexible"]))


def _worth_table(runs: pd.DataFrame, assets: Sequence[str]) -> pd.DataFrame:
    """The worths under one tariff.

    alone = cost(none flexible) − cost(only the asset)        added = cost(all but the asset) − cost(all)

    For all the assets together, both are cost(none) − cost(all).
    """
    runs = runs.assign(cost=runs["cost"] - runs["stored_energy_value"])
    only = runs.loc[[*(f"only {asset}" for asset in assets), "all"]]
    all_but = runs.loc[[*(f"all but {asset}" for asset in assets), "none"]]
    alone = runs.loc["none"] - only
    added = all_but - runs.loc["all"]
    columns = {
        "alone_worth": alone["cost"].to_numpy(),
        "added_worth": added["cost"].to_numpy(),
        "alone_peak_cut_kw": alone["peak_kw"].to_numpy(),
        "added_peak_cut_kw": added["peak_kw"].to_numpy(),
    }
    return pd.DataFrame(columns, pd.Index([*assets, _ALL], name="asset"))


def _cards(worths: Mapping[str, pd.DataFrame], currency: str) -> dict[str, tuple[Card, ...]]:
    cards = []
    for tariff, worth in worths.items():
        together = worth.loc[_ALL]
        cut = f"and cuts the peak by {rounded(together['alone_peak_cut_kw'])} kW"
        if together["alone_peak_cut_kw"] < 0:
            cut = f"but raises the peak by {rounded(-together['alone_peak_cut_kw'])} kW"
        cards.append(
            Card(
                f"Worth under the {_adjective(tariff)} tariff",
                rounded(together["alone_worth"]),
                currency,
                (cut,),
            )
        )
    return {"All the flexibility together": tuple(cards)}


def _adjective(tariff: str) -> str:
    return tariff.replace(" ", "-")


def _describe(
    case: Case, worths: Mapping[str, pd.DataFrame], outcomes: Mapping[_RunKey, RunOutcome]
) -> Findings:
    runs = list(outcomes.values())
    margin = largest_error(runs)
    answer = [
        _describe_tariff(tariff, worth["alone_worth"], margin, case.currency)
        for tariff, worth in worths.items()
        if worth["alone_worth"].notna().all()
    ]
    basis = [
        "An asset's worth alone is what it saves as the only flexible one. Its worth on top of the others is what "
        "is lost when it alone stops being flexible."
    ]
    details = []
    if not _has_demand_charge(case):
        details.append("The case has no demand charge. Add grid.demand_charge to see the worths under one.")
    if any(abs(run.stored_energy_value) > NEGLIGIBLE_COST_SHARE * abs(run.totals.cost) for run in runs):
        details.append("Where runs end with unlike stored energy, the worths count that at the mean price.")
    by_subject = {f"With {label} flexible, under {tariff}": run for (tariff, label), run in outcomes.items()}
    findings = Findings(answer=answer, basis=basis, details=details)
    return findings + describe_lost_runs(by_subject) + cautions(runs) + describe_export(runs)


def _describe_tariff(tariff: str, alone_worth: pd.Series, margin: float, currency: str) -> str:
    """Worths within `margin` of each other count as equal."""
    together = alone_worth[_ALL]
    alone = alone_worth.drop(_ALL)
    line = f"Under the {_adjective(tariff)} tariff, flexibility is worth {rounded(together)} {currency}."
    if len(alone) > 1:
        best = tied_for_lowest(-alone, margin)
        most = "is worth most" if len(best) == 1 else "are worth most, and cannot be told apart"
        line += (
            f" Alone, {listed(map(plain_name, best))} {most}, {rounded(alone.max(), together)} {currency}, "
            f"and the assets' worths sum to {rounded(alone.sum(), together)} {currency}."
        )
    return line
