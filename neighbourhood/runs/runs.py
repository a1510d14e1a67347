"""A set of runs, and what must be said about it."""

import math
from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import listed, percent
from neighbourhood.results.names import plain_name, quoted
from neighbourhood.results.overview import (
    LESS_COMFORT,
    cautions_about,
    colder_groups,
    describe_aggregation,
    describe_highest_export,
    describe_warnings,
)
from neighbourhood.results.result import Result
from neighbourhood.results.summary import NEGLIGIBLE_GAP
from neighbourhood.runs.run import Run

Label = TypeVar("Label", bound=Hashable)

_MOST_LOST_RUNS = 5  # whose reasons are told
_LOST = {"impossible": "have no schedule", "failed": "failed in the solver"}


class Runs(dict[Label, Run]):
    """Runs by their jobs' labels."""

    def required(self) -> "Runs[Label]":
        """The same, if all are done. Otherwise the first one's error is raised."""
        for run in self.values():
            run.required()
        return self

    @property
    def results(self) -> dict[Label, Result]:
        """The first year's schedule of each run that kept one."""
        return {label: run.first_year for label, run in self.items() if run.first_year}

    @property
    def largest_error(self) -> float:
        """By how much two of the runs' costs can differ through an open gap or sampling alone."""
        done = [run for run in self.values() if run.years]
        return max((run.gap * abs(run.totals.cost) + math.sqrt(2) * run.ci95 for run in done), default=0.0)

    def cautions(self, subject: Callable[[Label], str], *, of_export: bool = True) -> Findings:
        """Sentences on the runs that are lost or resumed, and on whatever makes the others less than they seem.

        A run that kept its schedule is told of by its `subject`, such as "With the battery". The others are counted.
        `of_export` is false if the runs are parts of one neighbourhood, whose exports may cancel.
        """
        findings = self._describe_lost(subject)
        for label, result in self.results.items():
            findings += cautions_about(result).about(subject(label))
        findings += _counted([run for run in self.values() if run.is_done and not run.first_year], len(self))
        if of_export:
            findings += describe_highest_export(year for run in self.values() for year in run.years)
        if resumed := sum(run.is_resumed for run in self.values()):
            taken = f"{resumed} of {len(self)} runs were taken from an earlier study with the same inputs."
            findings += Findings(details=[taken])
        return findings

    def _describe_lost(self, subject: Callable[[Label], str]) -> Findings:
        findings = Findings()
        for status, words in _LOST.items():
            if lost := [(label, run) for label, run in self.items() if run.status == status]:
                findings += Findings(
                    watch=[f"{len(lost)} of {len(self)} runs {words}. The details say why."],
                    details=[f"{subject(label)}: {run.reason}" for label, run in lost[:_MOST_LOST_RUNS]],
                )
        return findings


def _counted(runs: Sequence[Run], total: int) -> Findings:
    years = [year for run in runs for year in run.years]
    watch = []
    details = []
    notable = {breach.limit for run in runs for breach in run.notable_breaches}
    if notable:
        count = sum(bool(run.notable_breaches) for run in runs)
        watch.append(
            f"{count} of {total} runs miss a limit ({listed(map(plain_name, sorted(notable)))}), "
            "so their costs are not on equal terms with the others."
        )
    if slight := {breach.limit for run in runs for breach in run.breaches} - notable:
        details.append(f"Some runs miss {listed(map(plain_name, sorted(slight)))} by too little to matter.")
    gap = max((run.gap for run in runs), default=0)
    if gap > NEGLIGIBLE_GAP:
        watch.append(
            f"Costs are proved within {percent(gap, 2)} of the best, so smaller differences are noise."
        )
    if colder := sorted({name for year in years for name in colder_groups(year)}):
        watch.append(
            f"In some runs the rooms of {listed(map(quoted, colder))} are colder on average than without flexibility. "
            f"{LESS_COMFORT}"
        )
    details += next((describe_aggregation(year) for year in years if year.aggregation), [])
    warnings = next((year.warnings for year in years if year.warnings), ())
    return Findings(watch=watch, details=details) + describe_warnings(warnings).about("In some runs")
