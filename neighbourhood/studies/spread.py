"""What the differences between real buildings, and their unknown time constants, do to the answer."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from buildings.calibration import FAST_TAU_RANGE_H, INNER_RESISTANCE_M2K_PER_W, INNER_RESISTANCE_RANGE
from neighbourhood.assets.building_scale import METERED_TAU1_RANGE_H
from neighbourhood.case.build import archetype_library
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InputError
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import listed, percent, span
from neighbourhood.results.names import quoted
from neighbourhood.results.presentation import Chart
from neighbourhood.results.study import Study
from neighbourhood.studies.sweep.axes import PAIRED, Axis, Step
from neighbourhood.studies.sweep.variants import Variants

_AS_GIVEN = "as given"
_USES = {"low use": 10, "high use": 90}  # percentiles
_MASSES = ("short time constant", "long time constant")
_ROOMS = ("quick rooms", "slow rooms")  # how far the temperature rises in the first hour
_LARGEST_FAST_SHARE = 0.9
_TIME_CONSTANT_FACTOR = 2  # our assumption: from light timber to concrete, around an archetype's own
_TIME_CONSTANT_LIMITS_H = (1, 1000)  # what the key takes
_COLUMNS = ["reference_peak_kw", "peak_kw", "peak_cut_share", "reference_cost", "cost", "saving"]


@dataclass(frozen=True, kw_only=True)
class SpreadSummary:
    """What `spread` reports."""

    currency: str
    variants: TableRows
    set: dict[str, dict[str, float]]  # the overrides of each variant, by dotted path


def spread(
    case: Case, *, workers: Any = None, operation: str = "foresight", folder: str | Path | None = None
) -> Study:
    """Find how the peak and the saving move with what is not known of the buildings.

    Typical buildings without a known yearly use are set to the 10th and the 90th percentile of their type. Time
    constants that the case does not give are halved and doubled, or for a meter without an archetype set to
    12 and 95 h. The fast mode is set to the quickest and the slowest of the houses behind its default.
    Each variant is run with and without flexibility.

    Parameters
    ----------
    case : Case
        A neighbourhood with an archetype, or with a metered building whose heating is flexible.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "foresight"
        The strategy by which each run is operated: any that `compare` takes. With "policy", each trains its own.
    folder : str or Path, optional
        Where runs are recorded as they finish. A run that is found there with the same inputs is not repeated.

    Returns
    -------
    Study
        `table` has a row for each variant, with the peaks in kW and the costs in the case's currency.

    Examples
    --------
    >>> peaks_kw = nb.spread(case).table["reference_peak_kw"]
    >>> bool(peaks_kw["low use"] < peaks_kw["as given"] < peaks_kw["high use"])
    True
    """
    case = as_case(case)
    use_groups = _groups_of_unknown_use(case)
    ranges_h = _time_constant_ranges(case)
    fast_modes = _fast_modes(case)
    if not use_groups and not ranges_h and not fast_modes:
        raise InputError(
            "No building has a use or a time constant that is left open. Name an archetype, such as house, "
            "or give a building metered_kw.",
            case.origin.source,
        )
    overrides: dict[str, dict[str, float]] = {_AS_GIVEN: {}}
    for label, percentile in _USES.items() if use_groups else ():
        overrides[label] = {f"buildings.{name}.use_percentile": percentile for name in use_groups}
    for end, label in enumerate(_MASSES if ranges_h else ()):
        overrides[label] = {
            f"buildings.{name}.time_constant_h": hours[end] for name, hours in ranges_h.items()
        }
    overrides |= fast_modes

    steps = [Step(label, f"the variant {quoted(label)}", changes) for label, changes in overrides.items()]
    variants = Variants.run(case, "spread", [Axis(PAIRED, "the variant", steps)], operation, workers, folder)
    peaks_kw = variants.table["reference_peak_kw"]
    cut_share = (1 - variants.table["peak_kw"] / peaks_kw).mask(peaks_kw == 0, 0)
    table = variants.table.assign(peak_cut_share=cut_share)[_COLUMNS]
    return variants.study(
        "The spread between buildings,",
        _describe(table, use_groups, ranges_h, case.currency),
        SpreadSummary(currency=case.currency, variants=rows_of_table(table), set=overrides),
        {"Variants": table},
        [
            Chart("Peak", "bar", PAIRED, ["reference_peak_kw", "peak_kw"]),
            Chart("Saving", "bar", PAIRED, ["saving"]),
        ],
        runs_table=table,
    )


def _groups_of_unknown_use(case: Case) -> list[str]:
    library = archetype_library(case.origin)
    return [
        name
        for name, group in case.buildings.items()
        if group.count
        and group.archetype is not None
        and library[group.archetype].spread is not None
        and not group.given_keys & {"yearly_kwh", "use_percentile", "metered_kw"}
    ]


def _time_constant_ranges(case: Case) -> dict[str, tuple[float, float]]:
    """The shortest and the longest slow time constant, in hours, of each flexible group that gives none."""
    ranges = {}
    shortest_h, longest_h = _TIME_CONSTANT_LIMITS_H
    for name, group in case.buildings.items():
        if not group.is_flexible or group.given_keys & {"thermal", "time_constant_h"}:
            continue
        assert group.thermal is not None
        tau1_h = group.thermal.tau1_h
        around = (
            max(tau1_h / _TIME_CONSTANT_FACTOR, shortest_h),
            min(tau1_h * _TIME_CONSTANT_FACTOR, longest_h),
        )
        ranges[name] = METERED_TAU1_RANGE_H if group.archetype is None else around
    return ranges


def _fast_modes(case: Case) -> dict[str, dict[str, float]]:
    """The overrides that give each flexible group the ends of the fast mode's range, unless it gives its own."""
    overrides: dict[str, dict[str, float]] = {}
    for name, group in case.buildings.items():
        if not group.is_flexible or group.given_keys & {"thermal", "fast_time_constant_h", "fast_share"}:
            continue
        assert group.thermal is not None
        for label, tau2_h, resistance in zip(
            _ROOMS, FAST_TAU_RANGE_H, INNER_RESISTANCE_RANGE[::-1], strict=True
        ):
            fast = (1 - group.thermal.alpha) * resistance / INNER_RESISTANCE_M2K_PER_W
            share = min(fast / (fast + group.thermal.alpha), _LARGEST_FAST_SHARE)
            own = {
                f"buildings.{name}.fast_time_constant_h": tau2_h,
                f"buildings.{name}.fast_share": round(share, 3),
            }
            overrides.setdefault(label, {}).update(own)
    return overrides


def _describe(
    table: pd.DataFrame, use_groups: list[str], ranges_h: Mapping[str, tuple[float, float]], currency: str
) -> Findings:
    def effects(labels: list[str]) -> str:
        low, high = table.loc[[_AS_GIVEN, *labels]].agg(["min", "max"]).to_dict("records")
        return (
            f"flexibility cuts the peak by {percent(low['peak_cut_share'])} to {percent(high['peak_cut_share'])}, "
            f"and saves {span(low['saving'], high['saving'])} {currency}."
        )

    lines = []
    watch = []
    basis = []
    if use_groups and table.loc[list(_USES)].notna().all(axis=None):
        low_kw, high_kw = table.loc[list(_USES), "reference_peak_kw"]
        lines.append(
            f"From the 10th to the 90th percentile of use in {listed(map(quoted, use_groups))}, "
            f"the peak without flexibility is {span(low_kw, high_kw)} kW; {effects(list(_USES))}"
        )
        watch.append(
            "The range of use moves every building at once, so it is the range for one building. In a large group "
            "much of it evens out. It is gone if the case gives the buildings' measured use."
        )
    if ranges_h and table.loc[list(_MASSES)].notna().all(axis=None):
        spans = listed(
            f"{short:.0f} to {long:.0f} h in {quoted(name)}" for name, (short, long) in ranges_h.items()
        )
        lines.append(f"With time constants of {spans}, {effects(list(_MASSES))}")
        basis.append(
            "A time constant says how slowly a building cools. Their range is our assumption, and "
            "`neighbourhood identify` finds one from a log."
        )
    if _ROOMS[0] in table.index and table.loc[list(_ROOMS)].notna().all(axis=None):
        lines.append(
            f"From rooms that warm quickly in the first hour to rooms that warm slowly, {effects(list(_ROOMS))}"
        )
    return Findings(answer=lines, watch=watch, basis=basis)
