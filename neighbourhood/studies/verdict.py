"""Whether a simple rule does as well as the policy, in words that claim no more than the years show."""

from collections import defaultdict

import pandas as pd

from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.results.inputs import CaseInputs
from neighbourhood.results.labels import (
    listed,
    percent,
    rounded,
    with_margin,
)
from neighbourhood.results.misses import (
    matters,
)
from neighbourhood.results.names import plain_name
from neighbourhood.runs.runs import Runs

_AS_GOOD_SHARE = 0.001  # of the policy's cost: a smaller difference is of no practical interest
_SAME_BREACH_SHARE = 0.001


def describe_best_rule(
    table: pd.DataFrame, runs: Runs[str], inputs: CaseInputs, *, is_sample: bool
) -> list[str]:
    """Set the policy against the cheapest simple rule that misses no limit by more than it does.

    `is_sample` says that the years are only some of those that can occur.
    """
    rules = [name for name in table.index if STRATEGIES[name].is_simple_rule]
    if "policy" not in table.index or not rules:
        return []
    rivals = [name for name in rules if not _limits_missed_by_more(runs, inputs, name, "policy")]
    lines = []
    if rivals:
        best = table.loc[rivals, "extra_cost"].idxmin()
        years = len(runs["policy"].years)
        lines.append(_describe_difference(table, best, inputs, years if is_sample else None))
        if limits := _limits_missed_by_more(runs, inputs, "policy", best):
            lines[-1] += f" But the policy misses {listed(limits)} by more than that rule does."
    for name in rules:
        if name not in rivals and table.loc[name, "extra_cost"] < 0:
            limits = _limits_missed_by_more(runs, inputs, name, "policy")
            rule = STRATEGIES[name].description
            lines.append(
                f"A simpler rule ({rule}) costs less than the policy, but misses {listed(limits)} by more."
            )
    return lines or ["Every simpler rule misses a limit by more than the policy does."]


def describe_kept_saving(table: pd.DataFrame) -> list[str]:
    """A sentence on the policy's share of foresight's saving, if the table has it."""
    if "kept_share" not in table or "policy" not in table.index:
        return []
    share = table.loc["policy", "kept_share"]
    if share < 0:
        return [
            "The policy keeps none of the saving that perfect foresight makes: "
            "it costs more than having no flexibility."
        ]
    return [f"The policy keeps {percent(share, 0)} of the saving that perfect foresight makes."]


def describe_recursion(
    table: pd.DataFrame, runs: Runs[str], inputs: CaseInputs, *, is_sample: bool
) -> list[str]:
    """A sentence on what the backward recursion adds to model predictive control, if both took part."""
    if not {"mpc", "policy"} <= set(table.index):
        return []
    extra_cost = table.loc["mpc", "extra_cost"]
    half_width = table.loc["mpc"].get("ci95", 0)
    policy_cost = abs(table.loc["policy", "cost"])
    amount = f"{_amount(extra_cost, half_width, policy_cost)} {inputs.currency}"
    sentence = (
        "Model predictive control has the same knowledge and forecasts, but no valuation of the uncertain future. "
        f"It costs {amount} {'more' if extra_cost >= 0 else 'less'} than the policy"
    )
    if abs(extra_cost) + half_width <= _AS_GOOD_SHARE * policy_cost:
        sentence += ", which is as good as equal"
    elif is_sample and (len(runs["policy"].years) == 1 or abs(extra_cost) <= half_width):
        sentence += f", but the {inputs.period.noun}s are too few to tell them apart"
    for one, other in (("mpc", "policy"), ("policy", "mpc")):
        if limits := _limits_missed_by_more(runs, inputs, one, other):
            sentence += f". {'It' if one == 'mpc' else 'The policy'} misses {listed(limits)} by more"
    return [f"{sentence}."]


def _limits_missed_by_more(runs: Runs[str], inputs: CaseInputs, strategy: str, other: str) -> list[str]:
    """The limits that one strategy misses by more than another, in their largest amount or in amount × hours."""
    own = _breach_measures(runs, inputs, strategy)
    others = _breach_measures(runs, inputs, other)
    worse = [
        plain_name(limit)
        for (limit, measure), size in own.items()
        if size > (1 + _SAME_BREACH_SHARE) * others[limit, measure]
    ]
    return list(dict.fromkeys(worse))


def _breach_measures(runs: Runs[str], inputs: CaseInputs, strategy: str) -> dict[tuple[str, str], float]:
    """Sums over the years of the misses that matter, by limit and measure."""
    sums: dict[tuple[str, str], float] = defaultdict(float)
    for year in runs[strategy].years:
        for breach in year.breaches:
            if matters(breach, inputs):
                sums[breach.limit, "largest"] += breach.largest
                sums[breach.limit, "extent"] += breach.largest * (breach.hours or 0)
    return sums


def _describe_difference(
    table: pd.DataFrame, rule: str, inputs: CaseInputs, sampled_years: int | None
) -> str:
    description = STRATEGIES[rule].description
    policy_cost = abs(table.loc["policy", "cost"])
    extra_cost = table.loc[rule, "extra_cost"]
    half_width = table.loc[rule].get("ci95", 0)
    share = percent(abs(extra_cost) / (policy_cost or 1), 2)
    amount = f"{_amount(extra_cost, half_width, policy_cost)} {inputs.currency} ({share})"
    where = "here" if sampled_years is None else f"in these {inputs.period.sampled(sampled_years)}"
    is_equal = abs(extra_cost) + half_width <= _AS_GOOD_SHARE * policy_cost
    if sampled_years == 1 or (not is_equal and abs(extra_cost) <= half_width):
        direction = "more" if extra_cost >= 0 else "less"
        return (
            f"There are too few {inputs.period.noun}s to tell the policy from the best simpler rule: "
            f"{description} costs {amount} {direction}. Compare more of them."
        )
    if is_equal:
        return f"A simpler rule is as good as the policy {where}: {description} differs by {amount}."
    if extra_cost < 0:
        return f"A simpler rule beats the policy {where}: {description} costs {amount} less."
    return f"The policy beats the best simpler rule, {description}, by {amount}."


def _amount(extra_cost: float, half_width: float, policy_cost: float) -> str:
    """The size of a difference, in which the solver's noise shows as 0."""
    if rounded(half_width, policy_cost) == "0":
        return rounded(abs(extra_cost), policy_cost)
    return with_margin(abs(extra_cost), half_width)
