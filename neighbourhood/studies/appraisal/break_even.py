"""The price at which a rejected asset would be built.

The asset is forced in, and its price is lowered by its loss for each unit. With a fixed investment the best size
changes with the price, so that is repeated: Dinkelbach's method. The other sizes are free, but each other fixed
investment stays paid or unpaid. Integer rules are relaxed, with and without the asset.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import Size
from neighbourhood.model.goals import Goal
from neighbourhood.policy.operation.strategies import aiming_at
from neighbourhood.runs.job import Job
from neighbourhood.runs.runner import Search
from neighbourhood.studies.appraisal.year import Year

# The least that is forced in is the smaller of these. Much less would drown in the solver's noise.
_TRIAL_SHARE_OF_RANGE = 0.01
_TRIAL_SHARE_OF_COST = 0.002
_MOST_ROUNDS = 6
_SETTLED_SHARE = 0.002  # of the given price


@dataclass(frozen=True, kw_only=True)
class BreakEven:
    """The highest price for each unit at which an asset pays, in the terms of its `investment` or `yearly_cost`."""

    given_price: float
    price: float | None  # None if it does not pay even at no price for each unit
    size: float  # what would be added at that price


def rejected(case: Case, design: Year) -> list[str]:
    """The ranges that have a price, and to which the design adds nothing although it could."""
    return [
        f"{path}.{name}"
        for path, asset in case.assets().items()
        for name, size in asset.sizes().items()
        if size.is_open
        and not design.is_built(f"{path}.{name}")
        and size.yearly_total(size.max) > 0
        and asset.uses_key(name)
    ]


def relaxed_job(case: Case, choices: Mapping[str, bool]) -> Job:
    """For the least cost of the horizon without integer rules, with these fixed investments paid or not."""
    return Job(case, aiming_at(Goal(built=choices, precision="relaxed")))


def break_even(case: Case, choices: Mapping[str, bool], cost: float, path: str) -> Search[BreakEven]:
    """For the range at `path`. `cost` is that of the `relaxed_job` without it."""
    size = case.sizes()[path]
    price_key = "yearly_cost" if size.investment is None else "investment"
    given_price: float = getattr(size, price_key)
    cost_of_price = size.years_in(case.timeline) * (1 if size.investment is None else size.yearly_share)
    least = _least_added(size, cost)
    best = BreakEven(given_price=given_price, price=None, size=0.0)
    price = given_price
    for _ in range(_MOST_ROUNDS):
        forced = case.with_range(path, size.replace(min=size.existing + least, **{price_key: price}))
        run = yield relaxed_job(forced, choices)
        if run.status == "impossible":
            break
        cost_with_it = run.achieved.value
        added = size.added(run.sizes[path])
        even_price = price - (cost_with_it - cost) / (added * cost_of_price)
        is_worth_something = even_price > _SETTLED_SHARE * given_price
        if is_worth_something:
            best = BreakEven(given_price=given_price, price=min(even_price, given_price), size=added)
        is_settled = abs(max(even_price, 0) - price) <= _SETTLED_SHARE * given_price
        if is_settled or not size.fixed_investment:
            break
        price = max(even_price, 0)
    return best


def _least_added(size: Size, cost: float) -> float:
    by_range = _TRIAL_SHARE_OF_RANGE * size.added(size.max)
    if not size.cost_per_year or not cost:
        return by_range
    return min(by_range, max(_TRIAL_SHARE_OF_COST * abs(cost) / size.cost_per_year, _TRIAL_SHARE_OF_RANGE))
