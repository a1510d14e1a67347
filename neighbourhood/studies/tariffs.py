"""Tariffs as a grid company (DSO) sees them: the node's peak, the customers' cost and its own income."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.build import vary
from neighbourhood.case.default_step import gives_no_step
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.core.timeline import format_duration
from neighbourhood.errors import InputError, argument
from neighbourhood.policy.operation.strategies import FORESIGHT, OPERATOR, REFERENCE, Strategy, strategy_named
from neighbourhood.results.findings import Findings, warnings_to_watch
from neighbourhood.results.labels import (
    listed,
    percent,
    rounded,
    rounded_together,
    tied_for_lowest,
)
from neighbourhood.results.names import plain_name, quoted
from neighbourhood.results.overview import (
    describe_export_peaks,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart, range_cards
from neighbourhood.results.schedule import time_coordinate
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.knowledge import manner_of
from neighbourhood.runs.runner import running
from neighbourhood.studies.congestion.excess import strain_of
from neighbourhood.studies.meters import COMMON, Meter, drawn_keys
from neighbourhood.studies.real_operator import describe_operation
from neighbourhood.studies.tariff_accounts import (
    OTHER_COSTS,
    AccountKey,
    Dealing,
    hourly_peak_kw,
    tariff_jobs,
)
from neighbourhood.studies.tariff_files import OWN, AppliedTariff, read_tariff
from neighbourhood.studies.tariff_response import response_to

Metering = Literal["joint", "separate", "both"]
MAX_HOMES = 1000
_SAME_BILL = 1e-4  # a smaller change, as a share of the bill, makes no winner or loser
_NOISE_KW = 1e-6  # a flow that is this little above a limit keeps it

_Accounts = Mapping[AccountKey, Mapping[str, Any]]
_NodeLoads = dict[tuple[str, str], np.ndarray]  # net import in kW, by tariff and metering


@dataclass(frozen=True, kw_only=True)
class TariffSummary:
    """What `compare_tariffs` reports."""

    currency: str
    strategy: str
    tariffs: TableRows
    winners: TableRows


def compare_tariffs(
    case: Case,
    tariffs: Sequence[str | Path],
    *,
    metering: Metering | None = None,
    homes: int = 100,
    common: Sequence[str] = (),
    reference: bool = False,
    same_income: bool = False,
    responding: float = 1,
    seed: int = 0,
    workers: Any = None,
    operation: str = "operator",
    folder: str | Path | None = None,
) -> Study:
    """Let every meter minimise its own bill under each tariff, through the case's own series.

    Parameters
    ----------
    case : Case
        The neighbourhood. Its targets and its connection's limits are set aside.
    tariffs : sequence of str or Path
        Each is "case", a shipped name or a file, perhaps followed by + and a support scheme. Under separate
        meters, groups of buildings can have others, as in "elvia-household,school=elvia-business".
    metering : {"joint", "separate", "both"}, optional
        One meter for all, or one for each building. With "both", the same drawn buildings are metered both ways.
        If every group of buildings is behind one of the case's `meters`, those are the separate meters.
        The default is "separate" if those are on a feeder, and else "joint".
    homes : int, default 100
        How many buildings are drawn from each group, for separate meters. They share the equipment.
    common : sequence of str, optional
        The dotted paths of assets that stay behind a common meter.
    reference : bool, default False
        If true, nobody responds to the tariff, as with the operation "reference".
    same_income : bool, default False
        Whether each tariff's fees are scaled, so that the grid company earns what it does under the first.
    responding : float, default 1
        The share of the customers who respond to the tariff. The others use no flexibility.
    seed : int, default 0
        For drawing the buildings.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "operator"
        The strategy by which each meter is operated: any that `compare` takes. With "policy", each trains its own.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `table` holds `node_peak_kw`, and `customers_cost` and `dso_income` in the case's currency, by tariff
        and metering. `data["node_kw"]` is the net import in each step.

    Examples
    --------
    >>> nb.compare_tariffs(case, ["case", "elvia-business"]).table.index.tolist()
    [('case', 'joint'), ('elvia-business', 'joint')]
    """
    case = _as_fine_as_settlements(as_case(case), tariffs)
    chosen = _read_tariffs(case, tariffs)
    if reference and operation not in (OPERATOR.name, FORESIGHT.name, REFERENCE.name):
        raise InputError(f"The reference is asked for, and so is {operation!r}. Keep one.")
    strategy = REFERENCE if reference else strategy_named(operation).for_case(case)
    if not 0 <= responding <= 1:
        raise InputError(
            f"The share that responds is {responding:g}. Give one from 0 to 1, such as 0.6 for 60 %."
        )
    metering = metering or ("separate" if case.network and _has_a_meter_for_each_group(case) else "joint")
    _check_dealing(metering, homes, common, seed)
    keeps_meters = metering != "joint" and _has_a_meter_for_each_group(case) and not common
    if keeps_meters:
        case = _with_habits(case)
        chosen = _read_tariffs(case, tariffs)
    dealing = Dealing(metering, homes, common, seed, keeps_meters)
    dealt = dealing.meters(case)
    with running(workers, folder, "tariffs") as runner:
        jobs_at = partial(tariff_jobs, case, chosen, dealing, dealt)
        response = response_to(runner, jobs_at, strategy, responding, same_income=same_income)

    accounts = response.accounts
    by_meter = _meter_table(accounts)
    node_loads = _node_loads(case, accounts)
    table = _tariff_table(case, by_meter, node_loads)
    if keeps_meters and case.network:
        table = _with_feeder(case, table, accounts)
    if response.foresight:
        best = _tariff_table(case, _meter_table(response.foresight), _node_loads(case, response.foresight))
        table = table.assign(foresight_peak_kw=best["node_peak_kw"], foresight_cost=best["customers_cost"])
    if same_income:
        table["fees_share"] = pd.Series(response.factors)
    tables = {"Tariffs": table}
    findings = _describe_table(table, case.currency) + _describe_tariffs(chosen)
    findings += _describe_response(table, responding)
    winners = _winners_table(by_meter)
    if len(winners):
        tables["Who wins and who loses"] = winners
        findings += _describe_winners(winners, next(iter(chosen)), case.currency)
    sets_meters_aside = bool(case.meters or case.network) and not keeps_meters
    findings += _describe_terms(case, table, strategy, sets_meters_aside=sets_meters_aside)
    if metering != "joint":
        tables["Meters"] = by_meter
    if keeps_meters:
        findings += Findings(basis=["The separate meters are the case's own."])
    if "separate" in dealt:
        findings += _describe_sampling(case, dealt["separate"], homes)
    findings += response.runs.cautions(lambda key: f"Under {_tariff_name(key.tariff)}", of_export=False)
    return study_of(
        case,
        kind="tariffs",
        title=f"Tariffs compared, {manner_of(strategy)}",
        findings=findings,
        summary=TariffSummary(
            currency=case.currency,
            strategy=strategy.name,
            tariffs=rows_of_table(table),
            winners=rows_of_table(winners),
        ),
        tables=tables,
        presentation=replace(ON_OWN_SERIES, cards=_cards(table, case.currency)),
        charts=[
            Chart("The joint peak", "bar", "tariff", ["node_peak_kw"], "metering"),
            Chart("The customers' cost", "bar", "tariff", ["customers_cost"], "metering"),
            Chart("The grid company's income", "bar", "tariff", ["dso_income"], "metering"),
        ],
        data=_dataset(case, table, node_loads, list(chosen), list(table.index.unique("metering"))),
    )


def _with_habits(case: Case) -> Case:
    """The case with drawn buildings also behind meters whose own tariff takes no notice of peaks."""
    smooth = {
        f"buildings.{name}.habits": True
        for name, group in case.buildings.items()
        if group.archetype
        and group.habits is None
        and group.count == case.meters[case.meter_of(group)].count > 1
    }
    return vary(case, smooth) if smooth else case


def _has_a_meter_for_each_group(case: Case) -> bool:
    """Whether the case itself says how its buildings are metered."""
    return bool(case.meters) and all(case.meter_of(group) in case.meters for group in case.buildings.values())


def _as_fine_as_settlements(case: Case, tariffs: Sequence[str | Path]) -> Case:
    """A case that gives no step gets the shortest settlement of the tariffs, as it does that of its own."""
    chosen = _read_tariffs(case, tariffs).values()
    step = min(one.grid.peak_period for tariff in chosen for one in (tariff, *tariff.by_meter.values()))
    if not gives_no_step(case.origin.document) or step >= case.time.step:
        return case
    try:
        return vary(case, {"time.step": format_duration(step)})
    except InputError as error:
        cause = (
            f"A tariff bills peaks of {format_duration(step)}. Give time.step, since that one does not fit:"
        )
        raise InputError(f"{cause} {problem}" for problem in error.problems) from None


def _read_tariffs(case: Case, tariffs: Sequence[str | Path]) -> dict[str, AppliedTariff]:
    names = [str(tariffs)] if isinstance(tariffs, str | Path) else [str(name) for name in tariffs]
    if not names or len(set(names)) < len(names):
        example = argument('["case", "elvia-household"]', "--tariff case --tariff elvia-household")
        raise InputError(f"Name one or more tariffs, each once, such as {example}.")
    return {name: read_tariff(name, case) for name in names}


def _check_dealing(metering: str, homes: int, common: Sequence[str], seed: int) -> None:
    if metering not in ("joint", "separate", "both"):
        raise InputError(f"metering is {metering!r}, but must be joint, separate or both.")
    if not 1 <= homes <= MAX_HOMES or seed < 0:
        raise InputError(f"homes must be from 1 to {MAX_HOMES:,}, and seed 0 or more.")
    if metering == "joint" and common:
        raise InputError("A common meter is for separate metering. Ask for that, or leave it out.")


def _meter_table(accounts: _Accounts) -> pd.DataFrame:
    rows = [{"count": account["count"], **account["totals"]} for account in accounts.values()]
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(map(tuple, accounts)), names=AccountKey._fields))


def _node_loads(case: Case, accounts: _Accounts) -> _NodeLoads:
    loads: _NodeLoads = defaultdict(lambda: np.zeros(case.timeline.size))
    for key, account in accounts.items():
        loads[key.tariff, key.metering] += account["count"] * np.array(account["net_kw"])
    return dict(loads)


def _tariff_table(case: Case, by_meter: pd.DataFrame, node_loads: _NodeLoads) -> pd.DataFrame:
    """The sums over all meters. The coincidence is the node's peak over the sum of the meters' own peaks."""
    levels = ["tariff", "metering"]
    weighted = by_meter.drop(columns="count").mul(by_meter["count"], axis="index")
    sums = weighted.groupby(levels).sum()
    rows = []
    for (tariff, metering), node_kw in node_loads.items():
        totals = sums.loc[(tariff, metering)].to_dict()
        own_peaks_kw = totals.pop("own_peak_kw")
        peak_kw = hourly_peak_kw(case, node_kw.clip(0))
        has_coincidence = metering == "separate" and own_peaks_kw > 0
        row = {
            "node_peak_kw": peak_kw,
            "node_export_kw": hourly_peak_kw(case, (-node_kw).clip(0)),
            "coincidence_share": peak_kw / own_peaks_kw if has_coincidence else np.nan,
            **totals,
        }
        if case.grid.import_limit_kw is not None or case.grid.export_limit_kw is not None:
            row["over_the_limit_h"] = _hours_over_the_limit(case, node_kw)
        rows.append(row)
    return pd.DataFrame(rows, pd.MultiIndex.from_tuples(list(node_loads), names=levels))


def _with_feeder(case: Case, table: pd.DataFrame, accounts: _Accounts) -> pd.DataFrame:
    """The table with what the case's own meters do to its feeder under each tariff."""
    rows = {}
    for tariff in table.index.unique("tariff"):
        net_kw = {
            key.group: account["count"] * np.array(account["net_kw"])
            for key, account in accounts.items()
            if (key.tariff, key.metering) == (tariff, "separate")
        }
        strain = strain_of(case, net_kw)
        rows[tariff, "separate"] = {
            "over_the_limit_h": strain.is_over.sum() * case.timeline.step_hours,
            "max_loading_share": np.nan if strain.loading is None else strain.loading.max(),
            "min_voltage_pu": strain.min_voltage_pu,
        }
    on_feeder = pd.DataFrame.from_dict(rows, orient="index").rename_axis(table.index.names)
    columns = list(dict.fromkeys([*table.columns, *on_feeder.columns]))
    return on_feeder.combine_first(table).loc[table.index, columns]


def _winners_table(by_meter: pd.DataFrame) -> pd.DataFrame:
    """How the separate meters' costs change from the first tariff to each other one."""
    keys = by_meter.index
    meters = by_meter[(keys.get_level_values("metering") == "separate") & ~keys.isin([OTHER_COSTS], "group")]
    first, *others = list(meters.index.unique("tariff")) or [None]
    rows = {}
    for tariff in others:
        before = meters.xs(first)
        gains = before["customers_cost"] - meters.xs(tariff)["customers_cost"]
        noise = _SAME_BILL * before["customers_cost"].abs()
        rows[tariff] = {
            "winners_share": np.average(gains > noise, weights=before["count"]),
            "losers_share": np.average(gains < -noise, weights=before["count"]),
            "largest_saving": max(gains.max(), 0.0),
            "largest_extra_cost": max(-gains.min(), 0.0),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("tariff")


def _describe_winners(winners: pd.DataFrame, first: str, currency: str) -> Findings:
    return Findings(
        answer=[
            f"From {_tariff_name(first)} to {_tariff_name(str(tariff))}, {percent(row['winners_share'], 0)} of the "
            f"meters win, by up to {rounded(row['largest_saving'])} {currency}, and {percent(row['losers_share'], 0)} "
            f"lose, by up to {rounded(row['largest_extra_cost'])} {currency}."
            for tariff, row in winners.iterrows()
        ]
    )


def _describe_response(table: pd.DataFrame, responding: float) -> Findings:
    basis = []
    if "fees_share" in table:
        basis.append(
            "Each tariff's fees are scaled, so that the grid company earns what it does under the first."
        )
    if responding < 1:
        basis.append(
            f"Each customer responds with a chance of {percent(responding, 0)}, and all figures are expected ones."
        )
    return Findings(basis=basis)


def _hours_over_the_limit(case: Case, node_kw: np.ndarray) -> float:
    is_over = np.zeros(node_kw.size, dtype=bool)
    if case.grid.import_limit_kw is not None:
        is_over |= node_kw > case.grid.import_limit_kw + _NOISE_KW
    if case.grid.export_limit_kw is not None:
        is_over |= -node_kw > case.grid.export_limit_kw + _NOISE_KW
    return float(is_over.sum() * case.timeline.step_hours)


def _dataset(
    case: Case, table: pd.DataFrame, node_loads: _NodeLoads, tariffs: list[str], meterings: list[str]
) -> xr.Dataset:
    times = time_coordinate(case.timeline)
    node_kw = xr.DataArray(
        [[node_loads[tariff, metering] for metering in meterings] for tariff in tariffs],
        coords={"tariff": tariffs, "metering": meterings, "time": times},
        dims=("tariff", "metering", "time"),
    )
    return table.to_xarray().sel(tariff=tariffs, metering=meterings).assign(node_kw=node_kw)


def _cards(table: pd.DataFrame, currency: str) -> dict[str, tuple[Card, ...]]:
    columns = {
        "Joint peak": ("node_peak_kw", "kW"),
        "Customers' cost": ("customers_cost", currency),
        "Grid company's income": ("dso_income", currency),
    }
    return {"From the lowest to the highest" if len(table) > 1 else "": range_cards(table, columns)}


def _describe_table(table: pd.DataFrame, currency: str) -> Findings:
    lines = []
    for metering, rows in table.groupby("metering", sort=False):
        peaks_kw = rows["node_peak_kw"].droplevel("metering")
        costs = rows["customers_cost"].droplevel("metering")
        how = "With one meter for all" if metering == "joint" else "With separate meters"
        peak = f"{rounded_together(peaks_kw.min(), peaks_kw.max())[0]} kW"
        cost = f"{rounded_together(costs.min(), costs.max())[0]} {currency}"
        if len(rows) == 1:
            lines.append(f"{how}, the joint peak is {peak}, and the customers pay {cost}.")
        else:
            flattest = tied_for_lowest(peaks_kw)
            cheapest = tied_for_lowest(costs)
            on_peak = (
                "is the same under every tariff"
                if len(flattest) == len(rows)
                else f"is lowest under {listed(map(_tariff_name, flattest))}"
            )
            on_cost = (
                "the same under every tariff"
                if len(cheapest) == len(rows)
                else f"least under {listed(map(_tariff_name, cheapest))}"
            )
            lines.append(f"{how}, the joint peak {on_peak}, {peak}, and the customers pay {on_cost}, {cost}.")
    both_ways_kw = list(zip(table["node_export_kw"], table["node_peak_kw"], strict=True))
    return Findings(answer=lines) + describe_export_peaks(both_ways_kw)


def _tariff_name(name: str) -> str:
    return "the case's own tariff" if name == OWN else quoted(name)


def _describe_tariffs(tariffs: Mapping[str, AppliedTariff]) -> Findings:
    """Sentences on what makes the tariffs hard to compare."""
    notes = list(dict.fromkeys(note for tariff in tariffs.values() for note in tariff.notes))
    watch = []
    if len({tariff.grid.vat for tariff in tariffs.values()}) > 1:
        rates = ", ".join(f"{name} {percent(tariff.grid.vat, 0)}" for name, tariff in tariffs.items())
        watch.append(f"VAT differs ({rates}), so the customers' costs are not on equal terms.")
    return Findings(watch=watch) + warnings_to_watch(
        notes, "The details have a note on how a tariff is applied."
    )


def _describe_terms(
    case: Case, table: pd.DataFrame, strategy: Strategy, *, sets_meters_aside: bool
) -> Findings:
    basis = [
        *([] if strategy is REFERENCE else ["Each meter keeps its own bill as low as it can."]),
        *describe_operation(case, strategy),
        "The joint peak is the highest hour of all the customers together. The grid company's income is without "
        "taxes and VAT, and the case's electricity price is taken to be without VAT.",
    ]
    if sets_meters_aside:
        basis.append(
            "This study deals out the meters itself, and sets the case's own and its feeder aside. "
            "Under the case's own tariff, a building that is metered separately pays as its own meter does."
        )
    if case.sizes():
        basis.append("The customers' cost includes the investment in the sizes that each tariff leads to.")
    if any(target for _, target in case.targets) or "over_the_limit_h" in table:
        basis.append("Only the bill steers here: the case's targets and connection limits are set aside.")
    return Findings(basis=basis)


def _describe_sampling(case: Case, meters: Sequence[Meter], homes: int) -> Findings:
    """Sentences on how the separate meters differ from real ones."""
    counts = {name: group.count for name, group in case.buildings.items() if group.count}
    lines = [
        f"The {count:g} buildings of {quoted(name)} all have the group's own profile, for only an archetype's "
        "can be drawn. That understates each one's peak, and overstates the coincidence."
        for name, count in counts.items()
        if count > 1 and not drawn_keys(case, name)
    ]
    undersampled = [
        f"{count:g} of {quoted(name)}"
        for name, count in counts.items()
        if count > homes and drawn_keys(case, name)
    ]
    if undersampled:
        lines.append(
            f"A draw of {homes} stands for the {' and for the '.join(undersampled)}. "
            f"That overstates the joint peak and the coincidence; "
            f"raise {argument('homes', '--homes')} until they settle."
        )
    basis = []
    last = meters[-1]
    names = [plain_name(str(path)) for path in last.assets if path.section != "buildings"]
    if last.group == COMMON and COMMON not in counts and names:
        basis.append(f"A common meter, on the same tariff, serves {listed(names)}.")
    return Findings(watch=lines, basis=basis)
