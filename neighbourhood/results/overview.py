"""One or more schedules of a case, side by side."""

from collections.abc import Mapping

import pandas as pd

from neighbourhood.results.labels import heading, number, percent
from neighbourhood.results.result import Result, describe_breach
from neighbourhood.results.study import Study


def headline_table(results: Mapping[str, Result], level: str = "schedule") -> pd.DataFrame:
    return pd.DataFrame([one.headline() for one in results.values()], pd.Index(list(results), name=level))


def indicator_tables(results: Mapping[str, Result], level: str = "schedule") -> dict[str, pd.DataFrame]:
    """The indicators of the whole neighbourhood, and of each group of buildings."""
    rows = [
        {key: value for key, value in one.indicators.items() if key != "buildings"}
        for one in results.values()
    ]
    tables = {"Indicators": pd.DataFrame(rows, pd.Index(list(results), name=level), dtype=float)}
    groups = {
        (name, group): row
        for name, one in results.items()
        for group, row in one.indicators["buildings"].items()
    }
    if groups:
        tables["Buildings"] = pd.DataFrame(
            list(groups.values()), pd.MultiIndex.from_tuples(list(groups), names=[level, "group"])
        )
    return tables


def remarks(result: Result, subject: str = "") -> list[str]:
    """Chosen sizes, breaches, and an optimum that is not proved."""
    lines = [f"{path} is best at {number(size)}." for path, size in result.sizes.items() if not subject]
    lines += [subject + describe_breach(breach) for breach in result.breaches]
    if (result.summary["gap"] or 0) > 1e-4:
        lines.append(
            f"{subject}Its integer choices are proved within {percent(result.summary['gap'], 2)} of the best."
        )
    if result.summary["support_capped"]:
        lines.append(
            f"{subject}grid.support.cap_kwh is reached. The bill counts the cap, but the schedule is chosen without it."
        )
    return lines


def overview(result: Result, name: str = "foresight") -> Study:
    """A single schedule as a study."""
    currency = result.inputs["currency"]
    parts = ", ".join(
        f"{heading(part, '').lower()} {number(cost, result.cost)}"
        for part, cost in result.costs.items()
        if abs(cost) > 1e-6 * abs(result.cost)
    )
    cost = (
        f"It costs {number(result.cost)} {currency}{f' ({parts})' if parts else ''}, "
        f"with a peak of {number(result.peak_kw)} kW."
    )
    return Study(
        kind="solve",
        title="Without flexibility" if name == "reference" else "The best schedule with perfect foresight",
        findings=[cost, *remarks(result)],
        summary=result.summary,
        tables={
            "Totals": headline_table({name: result}),
            "Months": result.monthly,
            **indicator_tables({name: result}),
        },
        inputs=result.inputs,
        results={name: result},
    )
