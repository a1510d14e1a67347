"""Sentences on what was known when a schedule's decisions were made."""

from neighbourhood.case.scenarios import Scenarios, sources_of
from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import has_unknowns
from neighbourhood.policy.operation.strategies import FORESIGHT, POLICY, REFERENCE, Strategy
from neighbourhood.results.findings import BY_FORESIGHT, WITHOUT_FLEXIBILITY
from neighbourhood.results.labels import (
    listed,
)
from neighbourhood.results.names import quoted
from neighbourhood.results.period import period_of
from neighbourhood.runs.years import expectation

WHAT_A_POLICY_IS = (
    "The flexibility is operated by a policy: a rule, learnt from the case's scenarios, that makes each decision "
    "without knowing the days ahead."
)
_MOST_SCENARIOS_NAMED = 5


def _present_stage(case: Case) -> str:
    return "today's" if case.stage[-1] == case.timeline.day[-1] else "the present planning period's"


def describe_scenarios(scenarios: Scenarios) -> str:
    """What a sampled year is."""
    names = scenarios.names
    noun = period_of(scenarios.cases[0]).noun
    if len(names) == 1:
        return f"The case has no uncertainty, so all sampled {noun}s are alike."
    which = f"scenarios, {listed(map(quoted, names))}"
    if len(names) > _MOST_SCENARIOS_NAMED:
        which = f"{len(names)} scenarios"
    return f"A sampled {noun} draws its days from the case's {which}. It covers no other risk."


def describe_knowledge(case: Case, subject: str = "The policy") -> str:
    """What the case's `operation` lets every strategy but foresight know."""
    present = _present_stage(case)
    operation = case.operation
    prices = f"{present} prices" + (" and, from 13:00, tomorrow's" if operation.prices == "day_ahead" else "")
    loads = "loads and weather only as they come"
    if operation.loads == "today":
        loads = f"{present} loads and weather exactly, so real peaks may be somewhat higher"
    sentences = f"{subject} knows {prices}. It knows {loads}."
    if case.uncertainty is None and has_unknowns(case):
        return f"{sentences} Its forecasts rest on the days that have passed, and on later months' means."
    return f"{sentences} Beyond its forecast, it values the future by the scenarios."


def describe_hindsight(real: Case) -> list[str]:
    """A sentence if the replayed year is among those that the policy has learnt from."""
    year = real.time.data_year or real.timeline.wall[0].year
    if not any(source.history and year in source.history.years for _, source in sources_of(real)):
        return []
    return [f"The policy has seen {year}, which is in its history. For a fair test, leave that year out."]


def manner_of(strategy: Strategy) -> str:
    """Such as "with the policy", for a title."""
    if strategy.name == REFERENCE.name:
        return "without flexibility"
    is_plain = strategy.name in (FORESIGHT.name, POLICY.name)
    return f"with {strategy.description}" if is_plain else f"under the strategy {quoted(strategy.name)}"


def describe_strategy(strategy: Strategy, case: Case) -> list[str]:
    """Sentences on how a study's runs are operated."""
    if strategy.name == REFERENCE.name:
        return [WITHOUT_FLEXIBILITY]
    if strategy.name == FORESIGHT.name:
        return [BY_FORESIGHT]
    if strategy.name == POLICY.name:
        return [f"{WHAT_A_POLICY_IS} {describe_knowledge(case, 'It')}"]
    knowledge = BY_FORESIGHT if strategy.has_foresight else describe_knowledge(case, "It")
    return [f"The strategy is {quoted(strategy.name)}. {strategy.meaning} {knowledge}"]


def describe_evaluation(strategy: Strategy, case: Case) -> list[str]:
    """The same for runs that `Runner.evaluate` made, with the years that they met."""
    sentences = describe_strategy(strategy, case)
    if strategy.has_foresight or case.uncertainty is None:
        return sentences
    years = period_of(case).sampled(expectation(case).count)
    return [
        *sentences,
        f"Costs are expected ones. All runs meet the same {years}, or else all that can occur.",
    ]
