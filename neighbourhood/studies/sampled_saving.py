"""What the policy saves in sampled years, each against the reference in that same year."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.parallel import Workers
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.simulation import ci95
from neighbourhood.progress import report_progress
from neighbourhood.results.labels import (
    rounded,
    span,
    with_margin,
)
from neighbourhood.results.period import period_of
from neighbourhood.results.presentation import SavingRange
from neighbourhood.results.summary import ScheduleSummary
from neighbourhood.studies.solving import solve_baseline

_MOST_YEARS = 10  # each takes a solve of its own, and paired differences vary little


@dataclass(frozen=True, kw_only=True)
class SampledSaving:
    """The mean of the reference less the policy, over the first sampled years."""

    years: int
    cost: float  # with unlike stored energy priced
    ci95: float  # half the width of the cost's 95 % confidence interval; NaN for a single year
    peak_kw: float
    lowest_cost: float  # the saving of the year that saves least
    highest_cost: float

    @property
    def range(self) -> SavingRange:
        return SavingRange(
            years=self.years, mean=self.cost, lowest=self.lowest_cost, highest=self.highest_cost
        )


def sampled_saving(policy: Policy, years: xr.Dataset, workers: Workers) -> SampledSaving:
    """Solve the reference in the first of these years, which `simulate_years` returned."""
    report_progress(f"Solving the sampled {period_of(policy.case).noun}s without flexibility")
    paired = years.isel(year=slice(_MOST_YEARS))
    paths, position = np.unique(paired["scenario"].to_numpy(), axis=0, return_inverse=True)
    solved = workers.map(_reference_along, [(path,) for path in paths], workers.share(policy.scenarios))
    references = [solved[index] for index in position.ravel()]
    policy_costs = (paired["cost"] - paired["stored_energy_value"]).to_numpy()
    savings = [reference.comparable_cost for reference in references] - policy_costs
    return SampledSaving(
        years=len(references),
        cost=float(savings.mean()),
        ci95=ci95(savings),
        lowest_cost=float(savings.min()),
        highest_cost=float(savings.max()),
        peak_kw=float(
            np.mean([reference.peak_kw for reference in references] - paired["peak_kw"].to_numpy())
        ),
    )


def _reference_along(scenarios: Scenarios, path: np.ndarray) -> ScheduleSummary:
    return solve_baseline(scenarios.along(path).without_flexibility()).record


def describe_sampled_saving(saving: SampledSaving, case: Case) -> str:
    """A sentence on the mean saving."""
    return (
        f"In {period_of(case).sampled(saving.years)}, the policy {'saves' if saving.cost >= 0 else 'loses'} "
        f"{with_margin(abs(saving.cost), saving.ci95)} {case.currency} on average against having no flexibility, "
        f"and its peak is {rounded(abs(saving.peak_kw))} kW {'lower' if saving.peak_kw >= 0 else 'higher'}."
    )


def describe_ranges(saving: SampledSaving, years: xr.Dataset, case: Case) -> list[str]:
    """A sentence on how the saving and the peak vary between the sampled years, unless there is only one."""
    if saving.years == 1:
        return []
    peaks_kw = years["peak_kw"].to_numpy()
    return [
        f"From one sampled {period_of(case).noun} to another, the saving is "
        f"{span(saving.lowest_cost, saving.highest_cost)} {case.currency}, and the peak "
        f"{span(peaks_kw.min(), peaks_kw.max())} kW."
    ]
