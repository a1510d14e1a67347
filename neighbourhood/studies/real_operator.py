"""What studies share when they take their answer from an operator who does not know the future."""

from dataclasses import replace

from neighbourhood.case.build import vary, with_sizes
from neighbourhood.case.schema import Case
from neighbourhood.model.optimise import SHARED_LIMITS
from neighbourhood.policy.operation.strategies import FORESIGHT, Strategy
from neighbourhood.results.findings import Findings
from neighbourhood.runs.job import Job
from neighbourhood.runs.knowledge import describe_strategy
from neighbourhood.runs.runner import Runner


def _needs_sizes(case: Case, strategy: Strategy) -> bool:
    return strategy.needs == "scenarios" and any(size.is_open for size in case.sizes().values())


def with_known_start(case: Case, strategy: Strategy) -> Case:
    """The case as this strategy can start it. Only foresight can choose the levels of a cyclic horizon."""
    return vary(case, {"time.cyclic": False}) if case.time.cyclic and not strategy.has_foresight else case


def operable(runner: Runner, case: Case, strategy: Strategy) -> Case:
    """The case with a known start, and with foresight's sizes if the strategy cannot choose its own."""
    if _needs_sizes(case, strategy):
        sized = runner.run_one(Job(case, FORESIGHT.missing(SHARED_LIMITS)), "Choosing the sizes")
        case = with_sizes(case, sized.required().sizes)
    return with_known_start(case, strategy)


def as_a_ceiling(findings: Findings, strategy: Strategy) -> Findings:
    """The findings, whose headline says "at most" if they rest on foresight."""
    if strategy.name != FORESIGHT.name or not findings.answer:
        return findings
    headline, *others = findings.answer
    ceiling = "This is with perfect foresight, so flexibility does at most this well."
    return replace(findings, answer=[f"{headline} {ceiling}", *others])


def describe_operation(case: Case, strategy: Strategy) -> list[str]:
    """Sentences on how the strategy operates what `operable` makes of the case."""
    sentences = describe_strategy(strategy, case)
    if _needs_sizes(case, strategy):
        sentences.append("It operates the sizes that foresight chooses.")
    if case.time.cyclic and not strategy.has_foresight:
        sentences.append(
            "It cannot choose the stores' first levels, so it starts from those that the case gives."
        )
    return sentences
