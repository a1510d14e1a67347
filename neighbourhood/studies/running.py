"""The main job: the reference, perfect foresight and, under uncertainty, the policy."""

from dataclasses import replace
from operator import call
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from neighbourhood.case.build import vary
from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.model.foresight import GIVE_WAY
from neighbourhood.parallel import Workers, workers_of
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.stages import check_stageable
from neighbourhood.policy.training import train_on
from neighbourhood.progress import tell
from neighbourhood.results.labels import number, percent
from neighbourhood.results.overview import headline_table, indicator_tables, remarks
from neighbourhood.results.result import HEADLINE, Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.studies import battery
from neighbourhood.studies.simulation import (
    check_years,
    convergence,
    describe_breaches,
    replayed,
    sample_paths,
    sampled_breaches,
    sampled_years,
)
from neighbourhood.studies.solving import solve, solve_leniently


def _against(reference: Result, result: Result, subject: str) -> str:
    currency, saving = result.summary["currency"], reference.bill - result.bill
    share = f" ({percent(abs(saving / reference.bill))})" if reference.bill > 0 else ""
    sentence = (
        f"{subject} {'lowers' if saving >= 0 else 'raises'} the bill by "
        f"{number(abs(saving), reference.bill)} {currency}{share} "
        f"and takes the peak from {number(reference.peak_kw)} to {number(result.peak_kw)} kW."
    )
    before, after = reference.costs["penalty"], result.costs["penalty"]
    if max(before, after) > 1e-6 * abs(reference.cost):
        sentence += (
            f" Penalties for missed targets go from {number(before, reference.bill)} to "
            f"{number(after, reference.bill)} {currency}."
        )
    return sentence


def describe_policy(policy: Policy, breaches: list[dict[str, Any]]) -> list[str]:
    """How sure we are."""
    summary, currency = policy.summary, policy.case.currency
    cost, width = summary["simulated_cost"], summary["simulated_ci95"]
    lines = [
        f"The policy's expected cost is {number(cost)}{f' ± {number(width, cost)}' if width else ''} "
        f"{currency}{' (95 % interval)' if width else ''}."
    ]
    if policy.lower_bound is None:
        lines[0] += f" The grid's own value is {number(policy.expected_cost, cost)} {currency}."
    else:
        which = "No policy" if policy.carry == "all" else "No policy that pins the daily states"
        lines[0] += (
            f" {which} can expect less than {number(policy.lower_bound, cost)} {currency}: "
            f"a gap of {percent(policy.gap or 0, 2)}."
        )
    lines.append(f"Training stopped because {policy.why_stopped}.")
    lines += describe_breaches(breaches)
    if policy.breaches:
        lines.append("The expected cost includes a high price on missed limits.")
    return lines


def training_study(policy: Policy) -> Study:
    row = {name: policy.summary[name] for name in ("lower_bound", "expected_cost", "ci95")} | {
        "gap_share": policy.gap
    }
    table = pd.DataFrame([row], pd.Index([policy.summary["method"]], name="method"), dtype=float)
    parts = {
        "findings": describe_policy(policy, policy.breaches),
        "summary": policy.summary,
        "tables": {"Policy": table},
    }
    return study_of(
        policy.case, kind="train", title="The policy", data=convergence(policy), policy=policy, **parts
    )


def _reference(case: Case) -> Result:
    """Heat sources that suffice only with the stores are no reason to give up: the shortage is reported."""
    return solve_leniently(case, (*GIVE_WAY, "heat"))


def _with_foresight(case: Case, battery_equivalent: bool, workers: Workers) -> Study:
    tell("Solving with perfect foresight, and without flexibility")
    tasks = [(solve, case), (_reference, case.without_flexibility())]
    tasks += [(_reference, battery.without_thermal_mass(case))] * battery_equivalent
    foresight, reference, *neither = workers.map(call, tasks)
    results = {"reference": reference, "foresight": foresight}
    summary: dict[str, Any] = {name: result.summary for name, result in results.items()} | {"policy": None}
    findings = [_against(reference, foresight, "With perfect foresight, flexibility")]
    if battery_equivalent:
        tell("Seeking the battery that equals the thermal mass")
        task = case, battery.checked_battery(case), "cost", *neither, foresight
        [summary["battery_equivalent_kwh"]] = workers.map(battery.smallest_battery, [task])
        findings.append(battery.describe_equivalent(summary["battery_equivalent_kwh"]))
    return study_of(
        case,
        kind="run",
        title="What flexibility is worth",
        findings=[*findings, *remarks(foresight), *remarks(reference, "Without flexibility, ")],
        summary=summary,
        tables={"Totals": headline_table(results), **indicator_tables(results)},
        results=results,
    )


def _with_policy(study: Study, policy: Policy, years: int, workers: Workers) -> Study:
    tell("Simulating the policy")
    data, (own, _) = (
        sampled_years(policy, sample_paths(policy, years), workers),
        replayed(policy, policy.case),
    )
    results = {
        "reference": study.results["reference"],
        "policy": own,
        "foresight": study.results["foresight"],
    }
    table, mean = headline_table(results), {name: float(data[name].mean()) for name in HEADLINE}
    table.loc[f"policy, mean of {years} sampled year{'s' * (years > 1)}"] = mean
    played = {"on_case_series": own.summary, "sampled_years": years, "sampled_mean": mean}
    subject = "Operated by the policy, which knows only the present stage, flexibility"
    return replace(
        study,
        findings=[
            _against(results["reference"], own, subject),
            *study.findings,
            *remarks(own, "In the policy's schedule, "),
            "The reference, the policy and foresight meet the same series, the case's own. "
            "Sampled years follow its scenarios.",
            *describe_policy(policy, sampled_breaches(data) or policy.breaches),
        ],
        summary=study.summary | {"policy": policy.summary | played},
        tables={"Totals": table, **indicator_tables(results)},
        results=results,
        data=xr.merge([data, convergence(policy)], combine_attrs="override"),
        policy=policy,
    )


def run(
    case: Case,
    *,
    years: int = 20,
    battery_equivalent: bool = True,
    workers: Any = None,
    checkpoint: str | Path | None = None,
) -> Study:
    """What the case's flexibility is worth. Given `uncertainty`, the policy is simulated over so many `years`.

    `results` holds the schedules "reference", "foresight" and "policy", all on the case's own series, and
    `policy` the trained policy. Capacities that are ranges are chosen with foresight first.
    """
    check_years(years)
    if case.uncertainty:
        check_stageable(vary(case, dict.fromkeys(case.sizes(), 1)))
    with workers_of(workers) as pool:
        study = _with_foresight(case, battery_equivalent and battery.has_thermal_mass(case), pool)
        if not case.uncertainty:
            return study
        sizes = study.results["foresight"].sizes
        chosen = {f"{path}.{end}": size for path, size in sizes.items() for end in ("min", "max")}
        sized = vary(case, chosen) if chosen else case
        return _with_policy(
            study, train_on(sized, scenarios_of(sized), pool, checkpoint=checkpoint), years, pool
        )
