"""What one more kW of peak, kg of CO2 or stored kWh is worth, as a table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from neighbourhood.errors import InputError
from neighbourhood.policy.future_cost import future_cost
from neighbourhood.policy.policy import Policy
from neighbourhood.results.study import Chart, Study, study_of


def value_study(policy: Policy, dates: Any = None, state: Mapping[str, Any] | None = None) -> Study:
    """The mean over the scenarios, for the long-term states and those that are given. `data` has it all."""
    shown = [
        one for one in policy.stages.states if one.long_term or one.name in (state or {})
    ] or policy.stages.states
    if not shown:
        raise InputError("The case carries no state from one day to the next, so the future has no price.")
    data = future_cost(policy, dates, state)
    mean = (
        data[["cost", "slope"]]
        .weighted(data["probability"])
        .sum("scenario")
        .assign_coords(date=data["date"].dt.strftime("%Y-%m-%d"))
    )
    columns = {f"{one.name} ({policy.case.currency}/{one.unit})": one.name for one in shown}
    table = pd.DataFrame(
        {"future_cost": mean["cost"].to_series()}
        | {label: mean["slope"].sel(state=name).to_series() for label, name in columns.items()}
    )
    names = [name if name == "date" else f"at {name}" for name in table.index.names]
    records = table.rename(columns=columns).rename_axis(names).reset_index().to_dict(orient="records")
    x, by = table.index.names[-1], table.index.names[-2] if table.index.nlevels > 1 else None
    return study_of(
        policy.case,
        kind="value",
        title="What the future is worth",
        findings=[
            "Each column after the cost says what one more unit of a state adds to it, at the start of the date.",
            "States that you did not give are those of a typical year.",
        ],
        summary={"currency": policy.case.currency, "values": records},
        tables={"Values": table},
        charts=[
            Chart(f"One more unit of {name}", "line", str(x), [label], by and str(by))
            for label, name in columns.items()
        ],
        data=data.rename(slope="future_slope", at="future_at", cost="future_cost"),
    )
