"""One schedule with its bill, its indicators and any breach of a limit."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.model.program import NEGLIGIBLE_BREACH, Limit
from neighbourhood.results.bill import BILL_PARTS, inventories, monthly_bill, other_costs
from neighbourhood.results.indicators import indicators
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import readable
from neighbourhood.results.schedule import schedule_of

HEADLINE = ("cost", "bill", "penalty", "peak_kw", "import_kwh", "export_kwh", "co2_kg")


class _Field:
    """An entry of `summary` as an attribute."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, result: Any, owner: type) -> Any:
        return self if result is None else result.summary[self.name]


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """`schedule` has time in UTC, and a dimension for each kind of asset. `summary` is what --json prints."""

    summary: dict[str, Any]
    schedule: xr.Dataset
    inputs: dict[str, Any]

    cost = _Field()  # all of it: the sum of `costs`
    costs = _Field()
    bill = _Field()  # what is paid to others: no penalty, discomfort, investment or end value
    peak_kw = _Field()
    billed_kw = _Field()
    import_kwh = _Field()
    export_kwh = _Field()
    co2_kg = _Field()
    sizes = _Field()
    breaches = _Field()
    indicators = _Field()

    @property
    def monthly(self) -> pd.DataFrame:
        return pd.DataFrame.from_dict(self.summary["monthly"], orient="index").rename_axis("month")

    def headline(self) -> dict[str, float]:
        return {name: (self.summary | self.costs)[name] for name in HEADLINE}

    def _overview(self) -> pd.DataFrame:
        return readable(pd.DataFrame([self.headline()], [self.inputs["name"]]), self.inputs["currency"]).T

    def __repr__(self) -> str:
        return "\n".join([self._overview().to_string(), *map(describe_breach, self.breaches)])

    def _repr_html_(self) -> str:
        return self._overview().to_html() + "".join(
            f"<p>{escape(describe_breach(one))}</p>" for one in self.breaches
        )


def describe_breach(breach: Mapping[str, Any]) -> str:
    amount = f"{breach['largest']:,.{1 if breach['largest'] >= 1 else 3}f} {breach['unit']}"
    if breach["hours"] is None:
        return f"{breach['limit']} is missed by {amount}."
    return f"{breach['limit']} is missed for {breach['hours']:,.6g} h, by at most {amount} ({breach['at']})."


def breaches_in(
    case: Case, limits: Iterable[Limit], values: Mapping[str, np.ndarray]
) -> list[dict[str, Any]]:
    found = []
    for limit in limits:
        amounts = values[f"breach: {limit.name}"]
        if steps := int(np.sum(amounts > NEGLIGIBLE_BREACH)):
            found.append(
                {
                    "limit": limit.name,
                    "unit": limit.unit,
                    "largest": float(amounts.max()),
                    "at": case.timeline.label(int(amounts.argmax())),
                    "hours": None if limit.kind == "target" else steps * case.timeline.step_hours,
                }
            )
    return found


def result_of(
    case: Case, limits: Iterable[Limit], values: Mapping[str, np.ndarray], gap: float | None = None
) -> Result:
    """Bill the solved variables. `gap` is the share of the cost that a better schedule could save at most."""
    schedule = schedule_of(case, values)
    sizes = {path: float(values[path][0]) if path in values else 0.0 for path in case.sizes()}
    monthly = monthly_bill(case, schedule)
    costs = {part: monthly[part].sum() for part in BILL_PARTS} | other_costs(case, schedule, monthly, sizes)
    cap_kwh = case.grid.support.cap_kwh if case.grid.support else None
    summary = {
        "currency": case.currency,
        "cost": float(sum(costs.values())),
        "bill": float(monthly["bill"].sum()),
        "costs": {part: float(cost) + 0.0 for part, cost in costs.items()},
        "peak_kw": float(monthly["peak_kw"].max()),
        "billed_kw": monthly["billed_kw"].to_dict(),
        "import_kwh": float(monthly["import_kwh"].sum()),
        "export_kwh": float(monthly["export_kwh"].sum()),
        **inventories(case, monthly),
        "sizes": sizes,
        "breaches": breaches_in(case, limits, values),
        "gap": gap,
        "support_capped": bool(cap_kwh is not None and monthly["import_kwh"].max() > cap_kwh),
        "indicators": indicators(case, schedule),
        "monthly": (monthly + 0.0).to_dict(orient="index"),
    }
    return Result(summary, schedule, inputs_of(case))
