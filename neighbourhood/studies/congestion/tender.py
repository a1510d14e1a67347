"""What the grid company must ask the market for."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from neighbourhood.core.timeline import Timeline
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.studies.congestion.ways import excess_of


@dataclass(frozen=True, kw_only=True)
class Tender:
    """The load on own bills beyond the shared limits, in the design winter, and what relieving it is worth."""

    needed_kw: float
    needed_kwh: float
    activations: int  # unbroken runs of excess
    longest_h: float
    delivered_share: float | None  # of `needed_kwh`, less any excess that coordination moves to other hours
    reliability: float | None  # the share of the activations whose excess is removed, and not just moved
    least_payment: float  # what coordination costs the customers
    most_worth: float | None  # the deferral's present worth less the cost of control, if it was valued


def tender_of(timeline: Timeline, own_bills: Run, coordinated: Run, most_worth: float | None) -> Tender:
    """From two runs of `way_job` through the same series."""
    needed_kw = excess_of(own_bills, timeline)
    left_kw = excess_of(coordinated, timeline)
    edges = np.flatnonzero(np.diff(needed_kw > 0, prepend=False, append=False)).reshape(-1, 2)
    is_needed = bool(edges.size)
    return Tender(
        needed_kw=float(needed_kw.max()),
        needed_kwh=float(needed_kw.sum() * timeline.step_hours),
        activations=len(edges),
        longest_h=float(np.diff(edges).max(initial=0) * timeline.step_hours),
        delivered_share=max(float(1 - left_kw.sum() / needed_kw.sum()), 0) if is_needed else None,
        reliability=_share_met(edges, left_kw) if is_needed else None,
        least_payment=max(saving_of(coordinated, own_bills).cost, 0.0) if is_needed else 0.0,
        most_worth=most_worth,
    )


def _share_met(edges: np.ndarray, left_kw: np.ndarray) -> float:
    """`edges` are each activation's first step and the one after its last. Any excess counts against the nearest."""
    middles = (edges[:-1, 1] - 1 + edges[1:, 0]) / 2
    missed = np.unique(np.searchsorted(middles, np.flatnonzero(left_kw)))
    return 1 - missed.size / len(edges)


def need_by_month_and_hour(timeline: Timeline, own_bills: Run) -> pd.DataFrame:
    """The largest and the summed need of each clock hour in each month, for those that have any."""
    needed_kw = pd.Series(excess_of(own_bills, timeline))
    months = pd.Index(np.array(timeline.month_names)[timeline.month], name="month")
    grouped = needed_kw.groupby([months, timeline.wall.strftime("%H:00").rename("hour")])
    table = pd.DataFrame({"needed_kw": grouped.max(), "needed_kwh": grouped.sum() * timeline.step_hours})
    return table[table["needed_kw"] > 0]
