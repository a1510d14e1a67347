"""Tariffs as a grid company sees them: the node's peak, the customers' cost and its own income."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.case.settings import Targets
from neighbourhood.case.timeline import HOUR, group_means
from neighbourhood.errors import InfeasibleError, InputError
from neighbourhood.parallel import workers_of
from neighbourhood.progress import tell
from neighbourhood.results.labels import number, percent
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.meters import COMMON, Meter, drawn_keys, joined, separate_meters, undivided
from neighbourhood.studies.solving import solve
from neighbourhood.studies.tariff_files import Tariff, read_tariff
from neighbourhood.studies.variants import Outcome, cautions

Metering = Literal["joint", "separate", "both"]
MAX_HOMES = 1000


@dataclass(frozen=True)
class _Account:
    """One meter through the horizon."""

    figures: dict[str, float]
    net_kw: np.ndarray
    outcome: Outcome


def _hourly(case: Case, power_kw: np.ndarray) -> np.ndarray:
    return group_means(power_kw, case.timeline.periods(HOUR))


def _account(whole: Case, reference: bool, tariff: Tariff, meter: Meter, separate: bool) -> _Account:
    """The meter minds its own bill, and neither the connection's limits nor the neighbourhood's targets."""
    grid = tariff.grid.but(import_limit_kw=None, export_limit_kw=None)
    if separate and grid.demand_charge:
        grid = grid.but(demand_charge=grid.demand_charge.but(peak_so_far_kw=0))
    case = meter.case(whole).but(grid=grid, targets=Targets())
    try:
        result = solve(case, reference=reference)
    except InfeasibleError as error:
        raise InfeasibleError(f"Behind a meter of {meter.group}: {error}") from None
    imported, exported = (result.schedule[name].to_numpy() for name in ("import_kw", "export_kw"))
    hours, months = case.timeline.step_hours, len(case.timeline.month_names)
    figures = {
        "own_peak_kw": float(_hourly(case, imported).max()),
        "customers_cost": result.bill + tariff.fixed_cost(months),
        "dso_income": tariff.income(
            imported * hours, exported * hours, result.costs["demand_charge"], months
        ),
        "support_payment": 0.0 - result.costs["support"],
        "import_kwh": result.import_kwh,
    }
    outcome = {name: result.summary[name] for name in ("gap", "breaches", "support_capped")}
    return _Account(figures, imported - exported, {"status": "done", **outcome})


def _totals(case: Case, meters: pd.DataFrame, node_kw: np.ndarray, separate: bool) -> dict[str, float]:
    sums = meters.drop(columns="count").mul(meters["count"], axis=0).sum()
    peak_kw, own_kw = float(_hourly(case, node_kw.clip(0)).max()), sums.pop("own_peak_kw")
    row = {
        "node_peak_kw": peak_kw,
        "node_export_kw": float(_hourly(case, (-node_kw).clip(0)).max()),
        "coincidence_share": peak_kw / own_kw if separate and own_kw > 0 else np.nan,
        **sums,
    }
    limits = (1, case.grid.import_limit_kw), (-1, case.grid.export_limit_kw)
    if over := [sign * node_kw > limit + 1e-6 for sign, limit in limits if limit is not None]:
        row["over_the_limit_h"] = float(np.any(over, axis=0).sum() * case.timeline.step_hours)
    return row


def _verdicts(table: pd.DataFrame, currency: str) -> list[str]:
    lines = []
    for metering, rows in table.groupby("metering", sort=False):
        peaks, costs = (rows[name].droplevel("metering") for name in ("node_peak_kw", "customers_cost"))
        how = "Metered jointly" if metering == "joint" else "With separate meters"
        lines.append(
            f"{how}, the node's peak is lowest under {peaks.idxmin()}, {number(peaks.min())} kW, and the "
            f"customers pay least under {costs.idxmin()}, {number(costs.min())} {currency}."
            if len(rows) > 1
            else f"{how}, the node's peak is {number(peaks.min())} kW, and the customers pay "
            f"{number(costs.min())} {currency}."
        )
    return [*lines, "The DSO's income is without taxes and VAT. grid.price is taken to be without VAT."]


def _on_sampling(case: Case, meters: Sequence[Meter], homes: int) -> list[str]:
    groups = {name: group.count for name, group in case.buildings.items() if group.count}
    lines = [
        f"The {count:g} buildings of {name} all have the group's own profile, for only an archetype's "
        "can be drawn. That understates each one's peak, and overstates the coincidence."
        for name, count in groups.items()
        if count > 1 and not drawn_keys(case, name)
    ]
    if few := [
        f"{count:g} of {name}" for name, count in groups.items() if count > homes and drawn_keys(case, name)
    ]:
        lines.append(
            f"A draw of {homes} stands for the {' and for the '.join(few)}. "
            "That overstates the node's peak and the coincidence; raise --homes until they settle."
        )
    if meters[-1].group == COMMON and meters[-1].group not in groups:
        sections = [section for section in meters[-1].assets if section != "buildings"]
        paths = [f"{section}.{name}" for section in sections for name in meters[-1].assets[section]]
        lines.append(f"Behind a common meter, on the same tariff: {', '.join(paths)}.")
    return lines


def _meterings(
    case: Case, metering: str, homes: int, common: Sequence[str], seed: int
) -> dict[str, list[Meter]]:
    if metering not in ("joint", "separate", "both"):
        raise InputError(f"metering is {metering!r}, but must be joint, separate or both.")
    if not 1 <= homes <= MAX_HOMES or seed < 0:
        raise InputError(f"homes must be from 1 to {MAX_HOMES:,}, and seed 0 or more.")
    if metering == "joint":
        if common:
            raise InputError("A common meter is for separate metering. Ask for that, or leave it out.")
        return {"joint": [undivided(case)]}
    meters = separate_meters(case, homes, common, seed)
    return ({"joint": [joined(case, meters)]} if metering == "both" else {}) | {"separate": meters}


def compare_tariffs(
    case: Case,
    tariffs: Sequence[str | Path],
    *,
    metering: Metering = "joint",
    homes: int = 5,
    common: Sequence[str] = (),
    reference: bool = False,
    seed: int = 0,
    workers: Any = None,
) -> Study:
    """Under each tariff, every meter minimises its own bill with perfect foresight.

    A tariff is "case", a shipped name or a file, perhaps followed by + and a support scheme. For separate
    meters, `homes` buildings of each group are drawn and share the equipment, but for the `common` assets.
    With `both`, the same drawn buildings are also metered jointly. With `reference`, nobody responds.
    """
    names = [str(name) for name in ([tariffs] if isinstance(tariffs, str | Path) else tariffs)]
    if not names or len(set(names)) < len(names):
        raise InputError(
            "Name one or more tariffs, each once, such as --tariff case --tariff elvia-household."
        )
    chosen = {name: read_tariff(name, case) for name in names}
    meterings = _meterings(case, metering, homes, common, seed)
    keys = [
        (name, way, at) for name in names for way, meters in meterings.items() for at in range(len(meters))
    ]
    tasks = ((chosen[name], meterings[way][at], way == "separate") for name, way, at in keys)
    accounts: dict[tuple[str, str, int], _Account] = {}
    with workers_of(workers) as pool:
        for position, account in pool.as_done(_account, tasks, pool.share(case), reference):
            accounts[keys[position]] = account
            tell(f"Billing {len(accounts):,} of {len(keys):,} meters", len(accounts) / len(keys))

    by_meter = pd.DataFrame(
        [
            {"count": float(meterings[way][at].count), **accounts[name, way, at].figures}
            for name, way, at in keys
        ],
        pd.MultiIndex.from_tuples(
            [(name, way, meterings[way][at].group, at + 1) for name, way, at in keys],
            names=["tariff", "metering", "group", "meter"],
        ),
    )
    node_kw = np.zeros((len(names), len(meterings), case.timeline.size))
    for name, way, at in keys:
        node_kw[names.index(name), list(meterings).index(way)] += (
            meterings[way][at].count * accounts[name, way, at].net_kw
        )
    index = pd.MultiIndex.from_product([names, list(meterings)], names=["tariff", "metering"])
    rows = [
        _totals(case, meters, series, way == "separate")
        for ((_, way), meters), series in zip(
            by_meter.groupby(index.names, sort=False), node_kw.reshape(len(index), -1), strict=True
        )
    ]
    table = pd.DataFrame(rows, index)
    findings = _verdicts(table, case.currency)
    if len({tariff.grid.vat for tariff in chosen.values()}) > 1:
        rates = ", ".join(f"{name} {percent(tariff.grid.vat, 0)}" for name, tariff in chosen.items())
        findings.append(f"VAT differs ({rates}), so the customers' costs are not on equal terms.")
    findings += _on_sampling(case, meterings["separate"], homes) if "separate" in meterings else []
    if any(target for _, target in case.targets) or "over_the_limit_h" in table:
        findings.append("Only the bill steers here: the case's targets and connection limits are set aside.")
    findings += dict.fromkeys(note for tariff in chosen.values() for note in tariff.notes)
    node = xr.DataArray(
        node_kw,
        {
            "tariff": names,
            "metering": list(meterings),
            "time": case.timeline.edges[:-1].tz_localize(None).as_unit("ns"),
        },
        ("tariff", "metering", "time"),
    )
    return study_of(
        case,
        kind="tariffs",
        title="Tariffs compared" + ", without flexibility" * reference,
        findings=findings + cautions([account.outcome for account in accounts.values()]),
        summary={"currency": case.currency, "tariffs": table.reset_index().to_dict(orient="records")},
        tables={"Tariffs": table} | ({"Meters": by_meter} if "separate" in meterings else {}),
        charts=[
            Chart(title, "bar", "tariff", [column], "metering")
            for title, column in (
                ("The node's peak", "node_peak_kw"),
                ("The customers' cost", "customers_cost"),
                ("The DSO's income", "dso_income"),
            )
        ],
        data=table.to_xarray().sel(tariff=names, metering=list(meterings)).assign(node_kw=node),
    )
