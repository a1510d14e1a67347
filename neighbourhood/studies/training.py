"""A trained policy as a study: what it is expected to cost, and how sure that is."""

import pandas as pd
import xarray as xr

from neighbourhood.policy.policy import Policy
from neighbourhood.policy.summary import TrainingSummary
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import (
    listed,
    percent,
    rounded,
    rounded_together,
    with_margin,
)
from neighbourhood.results.misses import (
    describe_sampled_misses,
    describe_yearly_misses,
    matters,
    yearly_misses,
)
from neighbourhood.results.names import plain_name
from neighbourhood.results.overview import (
    size_text,
)
from neighbourhood.results.period import period_of
from neighbourhood.results.presentation import Chart, PolicyCards, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.knowledge import WHAT_A_POLICY_IS, describe_scenarios
from neighbourhood.runs.trajectories import training_log
from neighbourhood.runs.years import needs_replanning


def training_study(policy: Policy) -> Study:
    """The answer of `train` as a study, which can be printed and saved."""
    training = policy.training
    row = {
        "lower_bound": training.lower_bound,
        "expected_cost": training.expected_cost,
        "ci95": training.ci95,
        "gap_share": training.gap,
    }
    table = pd.DataFrame([row], pd.Index([training.method], name="method"), dtype=float)
    return study_of(
        policy.case,
        kind="train",
        title="The policy",
        findings=_describe(policy),
        summary=training,
        tables={"Policy": table},
        presentation=Presentation(
            policy_cards=training_cards(training) if training.simulated_years else None
        ),
        charts=[] if policy.log else [Chart("The method's own estimate", "bar", "method", ["expected_cost"])],
        data=training_log(policy),
        policy=policy,
    )


def training_cards(training: TrainingSummary) -> PolicyCards:
    """What the top of a report says about a training."""
    return PolicyCards(
        expected_cost=training.simulated_cost,
        ci95=training.simulated_ci95,
        lower_bound=training.lower_bound,
        gap=training.gap,
        training_breaches=training.breaches,
    )


def _describe(policy: Policy) -> Findings:
    training = policy.training
    basis = Findings(basis=[WHAT_A_POLICY_IS, describe_scenarios(policy.scenarios)])
    if not training.simulated_years:
        return Findings(answer=[_describe_unsimulated(policy)]) + basis
    answer = [
        _describe_expected_cost(policy, training),
        *_describe_bound(policy, training),
        *_describe_sizing(training),
    ]
    return (
        Findings(answer=answer)
        + basis
        + describe_sampled_misses(training.breaches, inputs_of(policy.case))
        + _describe_stop(policy)
        + _caveats(policy)
    )


def describe_training(policy: Policy, training: TrainingSummary) -> Findings:
    """For a study that answers another question: the expected cost, its lower bound, and why training stopped."""
    if not training.simulated_years:
        return Findings(watch=[_describe_unsimulated(policy)])
    lines = [
        _describe_expected_cost(policy, training),
        *_describe_bound(policy, training),
        *_describe_sizing(training),
    ]
    return Findings(details=lines) + _describe_stop(policy)


def _describe_stop(policy: Policy) -> Findings:
    if policy.stopped_by in ("time_limit", "iterations", "interrupt"):
        return Findings(
            watch=[f"Training stopped because {policy.why_stopped}. More of it may lower the cost."]
        )
    reason = "the policy was as near to the best as the case asks" if policy.stopped_by == "gap" else None
    return Findings(details=[f"Training stopped because {reason or policy.why_stopped}."])


def _describe_sizing(training: TrainingSummary) -> list[str]:
    sizing = training.sizing
    if sizing is None:
        return []
    sizes = listed(f"{size_text(path, size)} as {plain_name(path)}" for path, size in sizing.chosen.items())
    return [
        f"Before any scenario is known, the policy chooses {sizes}. No other sizes can expect to cost less than "
        f"{rounded(sizing.lower_bound, training.simulated_cost)} {training.currency}."
    ]


def _caveats(policy: Policy) -> Findings:
    """Sentences on how the training's costs differ from what is paid."""
    watch = breach_price_cautions(policy)
    lines = []
    if policy.training.breaches and not watch:
        lines.append(
            "The expected cost and the bound include a high price on missed limits, which nobody pays."
        )
    if not policy.stages.carried.all():
        lines.append(
            "Training starts the daily stores afresh each day. `simulate` carries their real levels."
        )
    if needs_replanning(policy.case):
        lines.append(
            "Training knows exactly the present day, and sees no fee step ahead. In operation the policy looks "
            "ahead, with the knowledge that the case gives it. `simulate --replay` shows what it then costs."
        )
    return Findings(watch=watch, details=lines)


def _describe_unsimulated(policy: Policy) -> str:
    return (
        f"Training stopped because {policy.why_stopped}, with no time to simulate the policy, so its expected cost "
        "is not known. `simulate` finds it, and `train --resume` goes on."
    )


def _describe_expected_cost(policy: Policy, training: TrainingSummary) -> str:
    cost = f"{with_margin(training.simulated_cost, training.simulated_ci95)} {training.currency}"
    if not training.simulated_ci95 > 0:
        return f"The policy's expected cost is {cost}."
    sampled = period_of(policy.case).sampled(training.simulated_years)
    return f"The policy's expected cost is {cost} (95 % interval, from {sampled})."


def _describe_bound(policy: Policy, training: TrainingSummary) -> list[str]:
    cost = training.simulated_cost
    is_in_money = training is not policy.training
    if training.lower_bound is None and is_in_money:
        return []
    if training.lower_bound is None:
        return [f"The method's own estimate is {rounded(training.expected_cost, cost)} {training.currency}."]
    subject = (
        "No policy" if policy.carry == "all" else "No policy that starts the daily stores afresh each day"
    )
    if policy.case.operation.prices == "day_ahead":
        subject = f"Without tomorrow's prices, {subject.lower()}"
    return [
        f"{subject} can expect to cost less than {rounded_together(training.lower_bound, cost)[0]} "
        f"{training.currency}, so a better one could save about {percent(max(training.gap or 0, 0))} at most."
    ]


def describe_policy_misses(policy: Policy, years: xr.Dataset) -> Findings:
    """Sentences on what the policy misses in these years, and on what else it missed in its training."""
    inputs = inputs_of(policy.case)
    told = {miss.limit: miss.is_notable for miss in yearly_misses(years, inputs)}
    in_training = [
        breach
        for breach in policy.training.breaches
        if breach.limit not in told or (matters(breach, inputs) and not told[breach.limit])
    ]
    further = describe_sampled_misses(in_training, inputs).about("In training")
    return describe_yearly_misses(years, inputs) + further


def breach_price_cautions(policy: Policy) -> list[str]:
    """A sentence for results that are read off the cost-to-go, if that holds the price of breaches that matter."""
    inputs = inputs_of(policy.case)
    limits = [plain_name(breach.limit) for breach in policy.training.breaches if matters(breach, inputs)]
    if not limits:
        return []
    return [
        f"The policy sometimes misses {listed(limits)}. Its costs include a high price on that, which nobody pays."
    ]
