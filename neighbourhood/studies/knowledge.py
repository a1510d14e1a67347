"""Sentences on what was known when a schedule's decisions were made."""

import xarray as xr

from neighbourhood.case.scenarios import sources_of
from neighbourhood.case.schema import Case
from neighbourhood.policy.policy import Policy
from neighbourhood.results.labels import (
    listed,
)
from neighbourhood.results.names import quoted
from neighbourhood.results.period import period_of
from neighbourhood.studies.trajectories import most_replanned_years, needs_replanning

WHAT_A_POLICY_IS = (
    "The flexibility is operated by a policy: a rule, learnt from the case's scenarios, that makes each decision "
    "without knowing the days ahead."
)
_MOST_SCENARIOS_NAMED = 5


def _present_stage(case: Case) -> str:
    return "today's" if case.stage[-1] == case.timeline.day[-1] else "the present planning period's"


def describe_scenarios(policy: Policy) -> str:
    """What a sampled year is."""
    names = policy.scenarios.names
    noun = period_of(policy.case).noun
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
    return f"{subject} knows {prices}. It knows {loads}."


def describe_hindsight(real: Case) -> list[str]:
    """A sentence if the replayed year is among those that the policy has learnt from."""
    year = real.time.data_year or real.timeline.wall[0].year
    if not any(source.history and year in source.history.years for _, source in sources_of(real)):
        return []
    return [f"The policy has seen {year}, which is in its history. For a fair test, leave that year out."]


def describe_sampled_knowledge(case: Case, years: xr.Dataset) -> list[str]:
    """Sentences that say so if these sampled years were not operated as a real year is."""
    if years.attrs["replanned"] or not needs_replanning(case):
        return []
    blind_spot = ", and do not see the steps of the fee" if case.has_fee_steps else ""
    noun = period_of(case).noun
    return [
        f"To save time, the sampled {noun}s are operated without looking ahead. Their decisions know exactly "
        f"{_present_stage(case)} prices and loads{blind_spot}. "
        f"Ask for no more than {most_replanned_years(case)} of them to have each operated as a real one is."
    ]
