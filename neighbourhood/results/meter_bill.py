"""What one entry under `meters` pays for its electricity, by plain arithmetic that knows nothing of the optimiser."""

from functools import cached_property

import numpy as np
import pandas as pd

from neighbourhood.core.timeline import Timeline, first_indices, group_means
from neighbourhood.network.metering import Metering
from neighbourhood.network.tariff import DemandCharge

_ROUNDING_KW = 1e-9  # a level that is this close below a fee step counts as on it


def daily_peaks(timeline: Timeline, power_kw: np.ndarray, settlement: pd.Timedelta) -> np.ndarray:
    """Each local day's highest mean over a settlement period."""
    period = timeline.periods(settlement)
    day_of_period = timeline.day[first_indices(period)]
    return np.maximum.reduceat(group_means(power_kw, period), first_indices(day_of_period))


def _peaks_by_month(timeline: Timeline, power_kw: np.ndarray, settlement: pd.Timedelta) -> list[np.ndarray]:
    month_of_day = timeline.month[first_indices(timeline.day)]
    return np.split(daily_peaks(timeline, power_kw, settlement), first_indices(month_of_day)[1:])


def monthly_peaks(timeline: Timeline, power_kw: np.ndarray, settlement: pd.Timedelta) -> np.ndarray:
    """Each month's highest mean over a settlement period."""
    return np.array([days.max() for days in _peaks_by_month(timeline, power_kw, settlement)])


def _billed_kw(timeline: Timeline, charge: DemandCharge, counted_kw: np.ndarray) -> np.ndarray:
    """Each month's mean of its highest daily peaks, or the ratchet's share of an earlier month's if that is more."""
    months = _peaks_by_month(timeline, counted_kw * charge.weights(timeline), charge.settlement)
    months[0] = np.append(months[0], charge.earlier_peaks_kw)
    levels = np.array([np.sort(peaks)[-charge.peaks :].mean() for peaks in months])
    levels[0] = max(levels[0], charge.first_floor_kw)
    ratchet = charge.ratchet
    if ratchet is None:
        return levels
    earlier = [levels[max(month - ratchet.months, 0) : month].max(initial=0) for month in range(levels.size)]
    return np.maximum(levels, ratchet.share * np.array(earlier))


def _demand_fees(timeline: Timeline, charge: DemandCharge, billed_kw: np.ndarray) -> np.ndarray:
    """Each month's demand charge, before VAT."""
    if charge.rate_per_kw is not None:
        return charge.rate_per_kw[first_indices(timeline.month)] * billed_kw
    if charge.tiers is not None:
        starts_kw = np.array([tier.from_kw for tier in charge.tiers])
        inside_kw = np.clip(billed_kw[:, None] - starts_kw, 0, np.diff(starts_kw, append=np.inf))
        return inside_kw @ [tier.rate_per_kw for tier in charge.tiers]
    step = np.searchsorted(charge.step_starts_kw, billed_kw + _ROUNDING_KW, side="right") - 1
    return charge.step_fees[step]


class MeterBill:
    """The bill of one of a metering's equal meters, whose import and export are given in kW. Income is negative."""

    def __init__(
        self, timeline: Timeline, metering: Metering, import_kw: np.ndarray, export_kw: np.ndarray
    ) -> None:
        self.timeline = timeline
        self.metering = metering
        self.terms = metering.terms
        if self.terms.nets(timeline):
            net_kw = self.terms.netted(import_kw - export_kw, timeline)
            import_kw = np.maximum(net_kw, 0)
            export_kw = np.maximum(-net_kw, 0)
        self.import_kw = import_kw
        self.export_kw = export_kw
        self.import_kwh = import_kw * timeline.step_hours

    @property
    def is_support_capped(self) -> bool:
        """Whether some month imports more than the support scheme covers."""
        cap_kwh = self.metering.support_cap_kwh
        return bool(cap_kwh is not None and np.bincount(self.timeline.month, self.import_kwh).max() > cap_kwh)

    def _support(self) -> np.ndarray:
        """What the state pays in each step, before VAT."""
        support = self.terms.support
        month = self.timeline.month
        if support is None:
            return np.zeros(month.size)
        supported_kwh = self.import_kwh
        if (cap_kwh := self.metering.support_cap_kwh) is not None:
            earlier_kwh = np.cumsum(self.import_kwh) - self.import_kwh
            earlier_in_month_kwh = earlier_kwh - earlier_kwh[first_indices(month)][month]
            supported_kwh = np.clip(cap_kwh - earlier_in_month_kwh, 0, self.import_kwh)
        return (
            self.terms.netted(support.per_kwh(self.terms.price, self.timeline), self.timeline) * supported_kwh
        )

    @cached_property
    def energy_costs(self) -> dict[str, np.ndarray]:
        """The parts of the bill that arise step by step."""
        terms = self.terms
        export_kwh = self.export_kw * self.timeline.step_hours
        return {
            "import": self.import_kwh
            * terms.netted(terms.price + terms.import_fee, self.timeline)
            * (1 + terms.vat),
            "support": -self._support() * (1 + terms.vat),
            "export": -export_kwh * terms.netted(terms.export_price - terms.export_fee, self.timeline),
        }

    @cached_property
    def peaks_kw(self) -> np.ndarray:
        """Each month's highest mean import over a settlement period."""
        return monthly_peaks(self.timeline, self.import_kw, self.terms.peak_period)

    @cached_property
    def billed_kw(self) -> np.ndarray:
        """Each month's level, on which the demand charge is reckoned."""
        charge = self.terms.demand_charge
        if charge is None:
            return self.peaks_kw
        counted_kw = self.import_kw + self.export_kw if charge.counts == "both" else self.import_kw
        return _billed_kw(self.timeline, charge, counted_kw)

    @cached_property
    def fees(self) -> np.ndarray:
        """Each month's demand charge and fixed fee."""
        charge = self.terms.demand_charge
        fees = (
            np.zeros(self.billed_kw.size)
            if charge is None
            else _demand_fees(self.timeline, charge, self.billed_kw)
        )
        return (fees + self.metering.monthly_fee) * (1 + self.terms.vat)

    @property
    def total(self) -> float:
        return float(sum(part.sum() for part in self.energy_costs.values()) + self.fees.sum())
