"""Every way to operate, run through identical years. `comparison.py` tabulates and describes the results."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.model.assembly import build_programs
from neighbourhood.parallel import Workers
from neighbourhood.policy.operation.strategies import Operator, Realisation
from neighbourhood.policy.policy import Policy
from neighbourhood.progress import report_progress
from neighbourhood.results.result import Result, result_of
from neighbourhood.results.summary import ScheduleSummary


@dataclass(frozen=True)
class StrategyRuns:
    """How each strategy did. Schedules are kept for the first year only, to save memory."""

    summaries: dict[tuple[str, int], ScheduleSummary]  # by strategy and year, counted from 1
    first_year: dict[str, Result]


def run_strategies(
    policy: Policy, operators: Mapping[str, Operator], years: np.ndarray | Case, workers: Workers
) -> StrategyRuns:
    """Run each strategy through `years`: paths of scenarios, or one case with real series."""
    year_count = 1 if isinstance(years, Case) else len(years)
    strategies = list(operators)

    def tasks() -> Iterator[tuple[str, Realisation]]:
        for index in range(year_count):
            if isinstance(years, Case):
                case, path = years, None
            else:
                case, path = policy.scenarios.along(years[index]), years[index]
            [program] = build_programs([case])
            for strategy in strategies:
                yield strategy, Realisation(case, program, path)

    keys = [(strategy, year) for year in range(1, year_count + 1) for strategy in strategies]
    summaries = {}
    first_year = {}
    for position, result in workers.as_done(_run_strategy, tasks(), workers.share(operators)):
        strategy, year = keys[position]
        summaries[strategy, year] = result.record
        if year == 1:
            first_year[strategy] = result
        progress = f"Comparing {len(strategies)} strategies: {len(summaries)} of {len(keys)} runs"
        report_progress(progress, len(summaries) / len(keys))
    return StrategyRuns(
        summaries={key: summaries[key] for key in keys},
        first_year={strategy: first_year[strategy] for strategy in strategies},
    )


def _run_strategy(operators: Mapping[str, Operator], strategy: str, year: Realisation) -> Result:
    return result_of(operators[strategy].operate(year))
