"""What is each asset's flexibility worth: alone, and on top of all the others?

After Thorvaldsen, Korpås and Farahmand, "Long-term Value of Flexibility from Flexible Assets in Building
Operation", who make one asset flexible at a time, with and without a demand charge.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InputError
from neighbourhood.model.optimise import SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import REFERENCE, Strategy, strategy_named
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    listed,
    rounded,
    tied_for_lowest,
)
from neighbourhood.results.names import plain_name
from neighbourhood.results.presentation import Card, Chart, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import describe_evaluation, manner_of
from neighbourhood.runs.outcomes import row_of
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.runs.years import years_for
from neighbourhood.studies.real_operator import as_a_ceiling

_ALL = "all together"
_RUN_COLUMNS = ("peak_kw", "import_kwh", "stored_energy_value", "missed_limits")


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
    operation: str = "foresight",
    energy_only_fee: float | None = None,
    workers: Any = None,
    folder: str | Path | None = None,
) -> Study:
    """Find what each flexible asset saves when it alone is flexible, and what is lost when it alone is not.

    Both are found under the case's demand charge, and under an energy-only tariff without it.

    Parameters
    ----------
    case : Case
        A neighbourhood with at least one flexible asset.
    operation : str, default "foresight"
        The strategy by which each run is operated: any that `compare` takes. With "policy", each trains its own.
    energy_only_fee : float, optional
        The `grid.import_fee` of the energy-only tariff, in the case's currency per kWh. By default the case's.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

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
    strategy = strategy_named(operation).for_case(case)
    assets = [str(path) for path, asset in case.assets().items() if asset.is_flexible]
    if not assets:
        raise InputError(
            "Nothing is flexible. Add a store, a vehicle, an appliance or a building with `thermal`.",
            case.origin.source,
        )
    tariffs = _tariffs(case, energy_only_fee)
    with running(workers, folder, "assets") as runner:
        runs = runner.run(_jobs(case, assets, tariffs, strategy))

    columns = ["cost", *([] if strategy.has_foresight else ["ci95"]), *_RUN_COLUMNS]
    by_run = pd.DataFrame(
        [row_of(run, columns) for run in runs.values()],
        pd.MultiIndex.from_tuples(list(runs), names=["tariff", "flexible"]),
    )
    worths = {tariff: _worth_table(runs, tariff, assets) for tariff in tariffs}
    table = pd.concat(worths, names=["tariff"])
    return study_of(
        case,
        kind="assets",
        title=f"The worth of each asset, {manner_of(strategy)}",
        findings=as_a_ceiling(_describe(case, worths, runs), strategy)
        + Findings(basis=describe_evaluation(strategy, case)),
        summary=AssetWorthSummary(
            currency=case.currency, assets=rows_of_table(table), runs=rows_of_table(by_run)
        ),
        tables={"Worth": table, "Runs": by_run},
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


def _jobs(
    case: Case, assets: list[str], tariffs: Mapping[str, dict[str, Any]], strategy: Strategy
) -> dict[_RunKey, Job]:
    """With no flexible asset left, the run is the reference. Like that, the others may have to miss a limit."""
    inflexible_assets = {
        "none": assets,
        **{f"only {asset}": [other for other in assets if other != asset] for asset in assets},
        **{f"all but {asset}": [asset] for asset in assets},
        "all": [],
    }
    years = years_for(case, strategy)
    jobs = {}
    for tariff, overrides in tariffs.items():
        for label, inflexible in inflexible_assets.items():
            changes = overrides | {f"{asset}.flexible": False for asset in inflexible}
            jobs[tariff, label] = Job(case, strategy.missing(SUPPLY_LIMITS), years, changes)
            if inflexible == assets:
                jobs[tariff, label] = Job(case, REFERENCE, years, overrides)
    return jobs


def _worth_table(runs: Runs[_RunKey], tariff: str, assets: Sequence[str]) -> pd.DataFrame:
    """The worths under one tariff.

    alone = cost(none flexible) − cost(only the asset)        added = cost(all but the asset) − cost(all)

    For all the assets together, both are cost(none) − cost(all).
    """
    only = [*(f"only {asset}" for asset in assets), "all"]
    all_but = [*(f"all but {asset}" for asset in assets), "none"]
    alone = [saving_of(runs[tariff, "none"], runs[tariff, label]) for label in only]
    added = [saving_of(runs[tariff, label], runs[tariff, "all"]) for label in all_but]
    columns = {
        "alone_worth": [saving.cost for saving in alone],
        "added_worth": [saving.cost for saving in added],
        "alone_peak_cut_kw": [saving.peak_kw for saving in alone],
        "added_peak_cut_kw": [saving.peak_kw for saving in added],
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


def _describe(case: Case, worths: Mapping[str, pd.DataFrame], runs: Runs[_RunKey]) -> Findings:
    answer = [
        _describe_tariff(tariff, worth["alone_worth"], runs.largest_error, case.currency)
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
    if any(
        abs(run.stored_energy_value) > NEGLIGIBLE_COST_SHARE * abs(run.totals.cost) for run in runs.values()
    ):
        details.append("Where runs end with unlike stored energy, the worths count that at the mean price.")
    findings = Findings(answer=answer, basis=basis, details=details)
    return findings + runs.cautions(lambda label: f"With {label[1]} flexible, under {label[0]}")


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
