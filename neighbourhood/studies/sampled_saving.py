"""What the policy saves in sampled years, each against the reference in that same year."""

from dataclasses import dataclass, replace

import xarray as xr

from neighbourhood.case.schema import Case
from neighbourhood.policy.operation.strategies import POLICY, REFERENCE
from neighbourhood.policy.policy import Policy
from neighbourhood.results.labels import (
    rounded,
    span,
    with_margin,
)
from neighbourhood.results.period import period_of
from neighbourhood.results.presentation import SavingRange
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runs import Runs
from neighbourhood.runs.years import Sampled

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


def sampled_jobs(policy: Policy, years: Sampled) -> dict[str, Job]:
    """The policy through these years, and the reference through the first of them."""
    paired = replace(years, count=min(years.count, _MOST_YEARS))
    return {
        "sampled policy": Job(policy.case, POLICY, years, policy=policy, keeps=True),
        "sampled reference": Job(policy.case, REFERENCE, paired, policy=policy),
    }


def sampled_saving(runs: Runs[str]) -> SampledSaving:
    """From the runs of `sampled_jobs`."""
    saving = saving_of(runs["sampled reference"], runs["sampled policy"])
    return SampledSaving(
        years=len(saving.by_year),
        cost=saving.cost,
        ci95=saving.ci95,
        peak_kw=saving.peak_kw,
        lowest_cost=min(saving.by_year),
        highest_cost=max(saving.by_year),
    )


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
