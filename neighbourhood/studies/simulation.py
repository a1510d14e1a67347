"""The policy through many sampled years, or through a real one that it never saw."""

import math
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.model.assembly import build_programs
from neighbourhood.parallel import Workers, workers_of
from neighbourhood.policy.future_cost import stage_dates
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.stages import Future, Stages, cut_into_stages
from neighbourhood.policy.years import Year, ci95, play
from neighbourhood.progress import tell
from neighbourhood.results.labels import number, percent
from neighbourhood.results.overview import headline_table, remarks
from neighbourhood.results.result import HEADLINE, Result, result_of
from neighbourhood.results.study import Study, study_of

MAX_YEARS = 100_000
_STAGES_IN_A_TASK = 2000  # years × stages; fixed, so that results do not depend on the number of workers


def check_years(years: int) -> None:
    if not 1 <= years <= MAX_YEARS:
        raise InputError(f"years is {years:,}, but must be from 1 to {MAX_YEARS:,}.")


def sample_paths(policy: Policy, years: int, seed: int | None = None) -> np.ndarray:
    """The same first years, however many are asked for, and none that training drew."""
    check_years(years)
    if (seed or 0) < 0:
        raise InputError(f"seed is {seed}, but must be 0 or more.")
    rng = np.random.default_rng([policy.case.policy.seed if seed is None else seed, 2])
    return np.array([policy.scenarios.draw(rng) for _ in range(years)])


def result_of_year(case: Case, stages: Stages, year: Year) -> Result:
    return result_of(case, stages.layout.limits, year.values(stages))


def _sampled(
    stages: Stages, future: Future, scenarios: Scenarios, paths: np.ndarray
) -> list[tuple[dict[str, Any], Year]]:
    years = play(stages, future, paths, keep=True)
    return [
        (result_of_year(scenarios.along(year.path), stages, year).summary, year.without_solutions())
        for year in years
    ]


def _as_data(policy: Policy, summaries: list[dict[str, Any]], years: list[Year]) -> xr.Dataset:
    states, limits = policy.stages.states, policy.stages.layout.limits
    totals = {name: ("year", [(one | one["costs"])[name] for one in summaries]) for name in HEADLINE}
    monthly = {
        f"monthly_{name}": (
            ("year", "month"),
            [[month[name] for month in one["monthly"].values()] for one in summaries],
        )
        for name in ("peak_kw", "billed_kw", "bill")
    }
    hours = policy.case.timeline.step_hours
    return xr.Dataset(
        {
            **totals,
            **monthly,
            "luck": ("year", [year.luck for year in years]),
            "scenario": (("year", "date"), np.array([year.path for year in years], dtype=np.int8)),
            "at": (
                ("year", "date", "state"),
                np.array([year.states[:-1] for year in years], dtype=np.float32),
            ),
            "final": (("year", "state"), np.array([year.states[-1] for year in years])),
            "slope": (("year", "date", "state"), np.array([year.slopes for year in years], dtype=np.float32)),
            "breach": (("year", "limit"), np.array([year.breach_sizes for year in years])),
            "breach_h": (("year", "limit"), hours * np.array([year.breach_steps for year in years])),
        },
        {
            "year": np.arange(1, len(years) + 1),
            "month": policy.case.timeline.month_names,
            "date": stage_dates(policy.case),
            "state": np.array(policy.states, dtype=str),
            "unit": ("state", np.array([state.unit for state in states], dtype=str)),
            "kind": ("state", np.array([state.kind for state in states], dtype=str)),
            "long_term": ("state", np.array([state.long_term for state in states], dtype=bool)),
            "limit": np.array([limit.name for limit in limits], dtype=str),
            "limit_unit": ("limit", np.array([limit.unit for limit in limits], dtype=str)),
        },
        {f"scenario_{index}": name for index, name in enumerate(policy.scenarios.names)},
    )


def sampled_years(policy: Policy, paths: np.ndarray, workers: Workers) -> xr.Dataset:
    """Each year's totals, monthly peaks, breaches, and its states and their slopes at the start of each date."""
    size = max(min(_STAGES_IN_A_TASK // paths.shape[1], 25), 1)
    batches = [(paths[first : first + size],) for first in range(0, len(paths), size)]
    shared, done = map(workers.share, (policy.stages, policy.future, policy.scenarios)), {}
    for position, batch in workers.as_done(_sampled, batches, *shared):
        done[position] = batch
        tell(f"Simulating {len(paths):,} years", len(done) / len(batches))
    summaries, years = zip(*(pair for position in sorted(done) for pair in done[position]), strict=True)
    return _as_data(policy, list(summaries), list(years))


def convergence(policy: Policy) -> xr.Dataset:
    return policy.history.to_xarray() if policy.log else xr.Dataset()


def _spread(values: xr.DataArray) -> dict[str, float]:
    quantiles = np.quantile(values, [0, 0.05, 0.5, 0.95, 1]).tolist()
    return {
        "mean": float(values.mean()),
        **dict(zip(("min", "p05", "median", "p95", "max"), quantiles, strict=True)),
    }


def sampled_breaches(data: xr.Dataset) -> list[dict[str, Any]]:
    return [
        {
            "limit": str(one["limit"].item()),
            "unit": str(one["limit_unit"].item()),
            "largest": float(one["breach"].max()),
            "hours": None
            if str(one["limit"].item()).startswith("targets.")
            else float(one["breach_h"].mean()),
            "share_of_years": float((one["breach"] > 0).mean()),
        }
        for one in (data.isel(limit=index) for index in range(data.sizes["limit"]))
        if one["breach"].any()
    ]


def describe_breaches(breaches: list[dict[str, Any]]) -> list[str]:
    return [
        f"The policy misses {one['limit']} in {percent(one['share_of_years'], 0)} of the simulated years, by at most "
        f"{number(one['largest'])} {one['unit']}"
        + ("." if one["hours"] is None else f" and for {number(one['hours'])} h a year on average.")
        for one in breaches
    ]


def simulate(policy: Policy, years: int = 100, *, seed: int | None = None, workers: Any = None) -> Study:
    """Operate by the policy through sampled years. `data` holds every year, and `table` the distribution."""
    paths = sample_paths(policy, years, seed)
    with workers_of(workers) as pool:
        data = sampled_years(policy, paths, pool)
    costs, currency = (data["cost"] - data["luck"]).to_numpy(), policy.case.currency
    spread, breaches, width = (
        {name: _spread(data[name]) for name in HEADLINE},
        sampled_breaches(data),
        ci95(costs),
    )
    months = {
        month: _spread(data["monthly_peak_kw"].sel(month=month)) for month in policy.case.timeline.month_names
    }
    cost, interval = spread["cost"], "" if math.isnan(width) else f" ± {number(width, costs.mean())}"
    return study_of(
        policy.case,
        kind="simulate",
        title=f"The policy over {years:,} sampled year{'s' * (years > 1)}",
        findings=[
            f"The expected cost is {number(costs.mean())}{interval} {currency}. "
            f"Nine years in ten cost from {number(cost['p05'])} to {number(cost['p95'])} {currency}.",
            *(describe_breaches(breaches) or ["No limit is missed in any of these years."]),
        ],
        summary={
            "currency": currency,
            "years": years,
            "expected_cost": float(costs.mean()),
            "ci95": width,
            "distribution": spread,
            "monthly_peak_kw": months,
            "breaches": breaches,
        },
        tables={
            "Distribution": pd.DataFrame(spread).rename_axis("statistic"),
            "Monthly peaks": pd.DataFrame(months).T.add_suffix("_kw").rename_axis("month"),
        },
        data=xr.merge([data, convergence(policy)], combine_attrs="override"),
    )


def real_stages(policy: Policy, real: Case) -> tuple[Stages, np.ndarray]:
    """The real series in the place of every scenario, and the scenario that each stage is most like."""
    problem = policy.scenarios.misfit(real)
    if problem:
        raise InputError(
            f"{problem} differs from the case that the policy was trained for, but a replay may change only series. "
            "To replay another year's files, set time.data_year.",
            real.origin.source,
        )
    stages = cut_into_stages(build_programs([real]), policy.scenarios.transitions, policy.carry)
    return stages.for_every_scenario().priced(policy.breach_price), policy.scenarios.nearest(real)


def replayed(policy: Policy, real: Case) -> tuple[Result, Year]:
    stages, path = real_stages(policy, real)
    [year] = play(stages, policy.future, path[None], keep=True)
    return result_of_year(real, stages, year), year


def replay(policy: Policy, real: Case) -> Study:
    """Operate by the policy through the series of `real`, knowing in each stage only that stage's."""
    result, year = replayed(policy, real)
    counts = dict(
        zip(
            policy.scenarios.names,
            np.bincount(year.path, minlength=len(policy.scenarios.names)).tolist(),
            strict=True,
        )
    )
    return study_of(
        real,
        kind="replay",
        title="The policy on real series",
        findings=[
            f"It costs {number(result.cost)} {real.currency}, with a peak of {number(result.peak_kw)} kW.",
            f"Its stages were most like: {', '.join(f'{name} ({count})' for name, count in counts.items())}.",
            *remarks(result),
        ],
        summary=result.summary | {"scenarios": counts},
        tables={"Totals": headline_table({"policy": result}), "Months": result.monthly},
        results={"policy": result},
        data=_as_data(policy, [result.summary], [year]),
    )
