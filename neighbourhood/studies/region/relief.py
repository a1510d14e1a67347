"""Whether coordinated flexibility keeps a substation's limits, judged on the days around its overloads alone."""

from functools import partial
from typing import Any

import numpy as np

from neighbourhood.case.build import edited
from neighbourhood.case.schema import Case
from neighbourhood.core.fields import Part
from neighbourhood.network.targets import Targets
from neighbourhood.policy.operation.strategies import FORESIGHT, Strategy
from neighbourhood.runs.runner import Runner
from neighbourhood.studies.congestion.excess import Strain
from neighbourhood.studies.congestion.ways import excess_of, summaries_of, way_job, ways_of, with_firm_limits
from neighbourhood.studies.real_operator import operable
from neighbourhood.studies.tariff_accounts import unmetered

_DAYS_BEFORE = 2  # a hard day, for the stores to fill and the forecast to settle
_JUDGED_HOURS = 36  # from its start, so that the rebound counts and the end of the window does not


def relief(runner: Runner, case: Case, strain: Strain, strategy: Strategy) -> tuple[bool, bool]:
    """Whether it is enough under the strategy, and with foresight. `strain` is that without flexibility.

    Both must mend the day of the largest excess and that of the most energy. Foresight must then mend all other days.
    """
    day = case.timeline.day
    firsts = np.searchsorted(day, np.arange(day[-1] + 2))  # each day's first step, and then the end
    by_day_kwh = np.bincount(day, strain.excess_kw)
    hardest = list(dict.fromkeys([int(day[strain.excess_kw.argmax()]), int(by_day_kwh.argmax())]))

    def window(first_day: int, stop_day: int) -> slice:
        return slice(int(firsts[max(first_day, 0)]), int(firsts[min(stop_day, day[-1] + 1)]))

    def keeps(way: Strategy, steps: slice, judged_from: int | None = None) -> bool:
        part = operable(runner, edited(case, partial(_during, steps.start, steps.stop)), way)
        run = runner.run_one(way_job(part, ways_of(way)["coordinated"]))
        if run.status == "impossible" or summaries_of(run)[0].missed:
            return False
        if judged_from is None:
            return not summaries_of(run)[0].overload_hours
        judged = excess_of(run, part.timeline)[judged_from - steps.start :]
        is_whole = steps.stop == day.size
        return not judged[: None if is_whole else int(_JUDGED_HOURS / case.timeline.step_hours)].any()

    def mends_the_hardest(way: Strategy) -> bool:
        return all(keeps(way, window(one - _DAYS_BEFORE, one + 2), firsts[one]) for one in hardest)

    if not mends_the_hardest(FORESIGHT):
        return False, False
    is_strained = np.bincount(day, strain.is_over) > 0
    is_near = np.convolve(is_strained, np.ones(3), "full")[1:-1] > 0
    stretches = np.flatnonzero(np.diff(is_near, prepend=False, append=False)).reshape(-1, 2)
    is_strained[hardest] = False
    if not all(
        keeps(FORESIGHT, window(first, stop)) for first, stop in stretches if is_strained[first:stop].any()
    ):
        return False, False
    return strategy == FORESIGHT or mends_the_hardest(strategy), True


def _during(first: int, stop: int, case: Case) -> Case:
    """The case in these steps, with firm limits. Meters that nothing tells apart are joined, which is quicker."""
    timeline = case.timeline.part(first, stop)
    start, end = (
        edge.tz_convert(timeline.zone).strftime("%Y-%m-%dT%H:%M") for edge in timeline.edges[[0, -1]]
    )
    part = _cut(with_firm_limits(case), slice(first, stop), case.timeline.size)
    part = part.replace(time=case.time.replace(start=start, end=end), targets=Targets())
    part._timeline = timeline
    is_apart = case.network is not None or any(
        metering.terms.demand_charge or metering.terms.import_limit_kw is not None
        for metering in case.meterings()
    )
    return part if is_apart else unmetered(part)


def _cut(node: Any, steps: slice, size: int) -> Any:
    if isinstance(node, Part):
        return node.replace(**{name: _cut(value, steps, size) for name, value in node})
    if isinstance(node, dict):
        return {name: _cut(value, steps, size) for name, value in node.items()}
    return node[steps] if isinstance(node, np.ndarray) and node.shape == (size,) else node
