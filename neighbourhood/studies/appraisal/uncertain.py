"""A design and its baseline under uncertainty: each is sized and operated by a policy, through the same years."""

from dataclasses import dataclass

import numpy as np

from neighbourhood.case.scenarios import scenarios_of
from neighbourhood.case.schema import Case
from neighbourhood.model.breaches import SampledBreach
from neighbourhood.parallel import Workers
from neighbourhood.policy.simulation import ci95, every_path
from neighbourhood.policy.training.train import train_on
from neighbourhood.progress import listening
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import CaseInputs
from neighbourhood.results.misses import (
    describe_sampled_misses,
)
from neighbourhood.results.overview import (
    describe_warnings,
)
from neighbourhood.results.summary import ScheduleSummary
from neighbourhood.studies.appraisal.year import Year, year_of
from neighbourhood.studies.trajectories import billed_years, needs_replanning, sample_paths

SIMULATED_YEARS = 20  # a tree with no more paths than this is gone through whole


@dataclass(frozen=True, kw_only=True)
class Operated:
    """The years that a policy has been through."""

    records: list[ScheduleSummary]
    weights: np.ndarray | None  # the probability of each, unless they are a sample
    gap: float  # the share of the cost that other sizes and a better policy could save at most
    is_simplified: bool  # whether the years were operated by the cuts alone, although the case asks for more

    def mean_year(self, case: Case) -> Year:
        """`case` is the one whose ranges the sizes were chosen from."""
        return year_of(case, self.records, self.weights)

    def cautions(self, inputs: CaseInputs) -> Findings:
        """Sentences on the limits that are missed in some years, and the first warnings of the assets' checks."""
        largest: dict[str, np.ndarray] = {}
        units = {}
        for index, record in enumerate(self.records):
            for breach in record.breaches:
                largest.setdefault(breach.limit, np.zeros(len(self.records)))[index] = breach.largest
                units[breach.limit] = breach.unit
        breaches = [
            SampledBreach(
                limit, units[limit], amounts.max(), None, np.average(amounts > 0, weights=self.weights)
            )
            for limit, amounts in largest.items()
        ]
        findings = describe_sampled_misses(breaches, inputs)
        if self.is_simplified:
            simplified = (
                "Each sampled year is operated with just the present day known, and any fee steps smoothed."
            )
            findings += Findings(details=[simplified])
        return findings + describe_warnings(
            next((record.warnings for record in self.records if record.warnings), ())
        )


def size_and_operate(case: Case) -> Operated:
    """Choose the sizes with the policy, and simulate it. Cases with the same scenarios meet the same years."""
    with listening(None):
        policy = train_on(case, scenarios_of(case), Workers(1))
        if policy.stopped_by == "interrupt":
            raise KeyboardInterrupt  # half a policy would give a misleading answer
        whole_tree = every_path(policy.scenarios.transitions, SIMULATED_YEARS)
        paths, weights = whole_tree or (sample_paths(policy, SIMULATED_YEARS), None)
        years, is_replanned = billed_years(policy, paths, Workers(1))
    training = policy.training
    gap = training.sizing.gap if training.sizing else training.gap
    return Operated(
        records=[year.summary for year in years],
        weights=weights,
        gap=max(gap or 0, 0),
        is_simplified=needs_replanning(case) and not is_replanned,
    )


def saving_ci95(case: Case, design: Operated, baseline_case: Case, baseline: Operated) -> float:
    """Half the width of the 95 % interval of the yearly saving, from the differences between like years."""
    if design.weights is not None:
        return 0.0
    return ci95(
        year_of(baseline_case, [before]).running_cost - year_of(case, [after]).running_cost
        for before, after in zip(baseline.records, design.records, strict=True)
    )
