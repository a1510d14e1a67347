"""Which mix of two kinds of building is cheapest to run?

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023), whose scaling factor keeps the energy equal.
"""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from neighbourhood.case.assets import Building
from neighbourhood.case.messages import suggest
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.parallel import workers_of
from neighbourhood.results.labels import number, percent
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.variants import Variant, Variants, cautions, figures, reason

MAX_POINTS = 101


def _need_kwh(building: Building, step_hours: float) -> float:
    """Electricity and heat of one building that follows its reference."""
    return float(
        (building.electricity_kw + building.fixed_heat_kw + building.reference_heat_kw).sum() * step_hours
    )


def _pair(case: Case, groups: Sequence[str] | None) -> list[str]:
    names = list(case.buildings if groups is None else groups)
    problems = [
        f"There is no group of buildings {name!r}. {suggest(name, case.buildings)}"
        for name in names
        if name not in case.buildings
    ]
    if len(names) != 2 or names[0] == names[1]:
        listed = ", ".join(case.buildings) or "none"
        problems.append(
            f"A mix is between two groups of buildings, and the case has {listed}. "
            "Name two with --groups A,B. A group may have count 0."
        )
    if problems:
        raise InputError(problems, case.origin.source)
    return names


def mix(
    case: Case,
    groups: Sequence[str] | None = None,
    *,
    keep: Literal["energy", "count"] = "energy",
    points: int = 11,
    workers: Any = None,
) -> Study:
    """Raise the second group's share from 0 to 1, with the pair's reference energy or its count kept equal.

    Each mix is solved with perfect foresight and without flexibility. Everything else stays as it is.
    """
    if keep not in ("energy", "count"):
        raise InputError(f"keep is {keep!r}, but must be energy or count.")
    if not (isinstance(points, int) and 2 <= points <= MAX_POINTS):
        raise InputError(f"points is {points}, but must be a whole number from 2 to {MAX_POINTS}.")
    first, second = names = _pair(case, groups)
    needs = np.array([_need_kwh(case.buildings[name], case.timeline.step_hours) for name in names])
    units = needs if keep == "energy" else np.ones(2)
    if units.min() <= 0:
        raise InputError(
            f"buildings.{names[units.argmin()]} uses no energy. Give it a load, or keep the count."
        )
    amounts = units * [case.buildings[name].count for name in names]
    if not amounts.any():
        raise InputError(f"{first} and {second} both have count 0. Give one of them a count.")
    shares = np.arange(points) / (points - 1)
    counts = np.column_stack([1 - shares, shares]) * amounts.sum() / units
    mixes = [
        {f"buildings.{name}.count": count for name, count in zip(names, row, strict=True)} for row in counts
    ]
    variants = Variants(case, [*map(Variant, mixes), *(Variant(one, "reference") for one in mixes)])
    with workers_of(workers) as pool:
        outcomes = variants.outcomes(pool)

    index = pd.Index(shares, name="share")
    best, plain = (
        pd.DataFrame([figures(one, ("cost", "peak_kw", "import_kwh")) for one in part], index)
        for part in (outcomes[:points], outcomes[points:])
    )
    table = pd.DataFrame(counts, index, [f"{name} (count)" for name in names]).assign(
        cost=best["cost"],
        reference_cost=plain["cost"],
        saving=plain["cost"] - best["cost"],
        peak_kw=best["peak_kw"],
        reference_peak_kw=plain["peak_kw"],
        import_kwh=best["import_kwh"],
    )
    possible, findings = table.dropna(subset="cost"), []
    cheapest, flattest = (None if possible.empty else possible[name].idxmin() for name in ("cost", "peak_kw"))
    if cheapest is not None and flattest is not None:
        findings.append(
            f"The cost is lowest, {number(table['cost'].min())} {case.currency}, when {second} has "
            f"{percent(cheapest, 0)} of the {keep}; the peak is lowest, "
            f"{number(table['peak_kw'].min())} kW, at "
            f"{percent(flattest, 0)}. In the case it has {percent(amounts[1] / amounts.sum(), 0)}."
        )
    factor = float(needs[0] / needs[1]) if needs[1] > 0 else None
    if factor:
        findings.append(f"One building of {first} needs as much energy as {number(factor)} of {second}.")
    findings += [
        f"At {percent(share, 0)}: {reason(one)}"
        for share, one in zip(shares, outcomes, strict=False)
        if one["status"] != "done"
    ]
    return study_of(
        case,
        kind="mix",
        title=f"From {first} to {second}, at equal {keep}",
        findings=findings + cautions(outcomes),
        summary={
            "currency": case.currency,
            "groups": names,
            "keep": keep,
            "best_share": cheapest,
            "lowest_peak_share": flattest,
            "scaling_factor": factor,
            "runs": [
                {"share": shares[at], "set": mixes[at], **outcomes[at], "reference": outcomes[points + at]}
                for at in range(points)
            ],
        },
        tables={"Mixes": table},
        charts=[
            Chart("Cost", "line", "share", ["cost", "reference_cost"]),
            Chart("Peak", "line", "share", ["peak_kw", "reference_peak_kw"]),
        ],
        data=table.drop(columns=table.columns[:2]).to_xarray(),
    )
