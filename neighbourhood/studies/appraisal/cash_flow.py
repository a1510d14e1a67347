"""Payments over the years, and their present value, payback and rate of return."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from neighbourhood.studies.appraisal.year import Year

_RATES = np.expm1(np.linspace(math.log(0.05), math.log(1001), 4001))  # from −95 % to 100,000 %
_ROUNDING_YEARS = 1e-9
_NO_MONEY = 1e-6


@dataclass(frozen=True)
class Purchase:
    """An investment that is made again whenever its lifetime ends. The baseline's are negative."""

    amount: float
    lifetime_years: float

    def payments(self, years: int) -> list[tuple[float, str, float]]:
        """The time, kind and amount of each. What is left of the last lifetime is credited in proportion."""
        lifetimes = years / self.lifetime_years
        count = math.ceil(lifetimes - _ROUNDING_YEARS)
        bought = [(turn * self.lifetime_years, "investment", -self.amount) for turn in range(count)]
        return [*bought, (float(years), "remaining_value", (count - lifetimes) * self.amount)]


@dataclass(frozen=True, kw_only=True)
class CashFlow:
    """What a design pays and saves beyond the baseline, in real money."""

    purchases: tuple[Purchase, ...]
    yearly_saving: float
    years: int
    interest: float

    @classmethod
    def of(cls, design: Year, baseline: Year, years: int, interest: float) -> "CashFlow":
        purchases = [
            Purchase(sign * size.invested(year.sizes[path]), size.lifetime_years)
            for sign, year in ((1, design), (-1, baseline))
            for path, size in year.ranges.items()
            if size.lifetime_years
        ]
        saving = baseline.running_cost - design.running_cost
        return cls(purchases=tuple(purchases), yearly_saving=saving, years=years, interest=interest)

    @property
    def investment(self) -> float:
        """At year 0."""
        return float(sum(purchase.amount for purchase in self.purchases))

    def payments(self) -> pd.DataFrame:
        """Each payment's `time` in years, its `kind`, and its `amount`, which is positive for income."""
        rows = [(float(year), "saving", self.yearly_saving) for year in range(1, self.years + 1)]
        rows += [payment for purchase in self.purchases for payment in purchase.payments(self.years)]
        return pd.DataFrame(rows, columns=["time", "kind", "amount"])

    def _present_values(self, rates: np.ndarray) -> np.ndarray:
        by_time = self.payments().groupby("time")["amount"].sum()
        return (1 + rates[:, None]) ** -by_time.index.to_numpy() @ by_time.to_numpy()

    @property
    def npv(self) -> float:
        """The net present value."""
        return float(self._present_values(np.array([self.interest]))[0])

    @property
    def payback_years(self) -> float | None:
        """When the summed cash flow passes 0 for good, or None if it does not. The saving accrues evenly.

        What is left of the equipment at the end is no cash, and pays nothing back.
        """
        payments = self.payments()
        spent = -payments[payments["kind"] == "investment"].groupby("time")["amount"].sum().cumsum()
        if self.yearly_saving <= _NO_MONEY and not (spent.abs() > _NO_MONEY).any():
            return None
        spent = spent if len(spent) else pd.Series({0.0: 0.0})
        ends = [*spent.index[1:], self.years]
        paid_back = 0.0
        for (start, total), end in zip(spent.items(), ends, strict=True):
            if self.yearly_saving * end < total - _NO_MONEY:
                paid_back = math.inf if end == self.years else end
            elif self.yearly_saving * start < total - _NO_MONEY:
                paid_back = total / self.yearly_saving
        return float(paid_back) if math.isfinite(paid_back) else None

    @property
    def irr(self) -> float | None:
        """The interest at which the present value is 0. It is None without an investment, or a single such rate.

        Replacements can give further roots below 0. They are passed over if there is one above.
        """
        from scipy.optimize import brentq

        if self.investment <= _NO_MONEY:
            return None
        pays = self._present_values(_RATES) > 0
        roots = [
            brentq(lambda rate: self._present_values(np.array([rate]))[0], _RATES[index], _RATES[index + 1])
            for index in np.flatnonzero(pays[:-1] != pays[1:])
        ]
        roots = [root for root in roots if root >= 0] or roots
        return float(roots[0]) if len(roots) == 1 else None

    def by_year(self) -> pd.DataFrame:
        """The payments of each year. One that falls inside a year is discounted from its own time."""
        payments = self.payments()
        year = np.ceil(payments["time"] - _ROUNDING_YEARS).astype(int).rename("year")
        table = payments.groupby([year, "kind"])["amount"].sum().unstack()
        table = table.reindex(
            range(self.years + 1), columns=["investment", "saving", "remaining_value"]
        ).fillna(0.0)
        table["cash_flow"] = table.sum(axis=1)
        discounted = (payments["amount"] * (1 + self.interest) ** -payments["time"]).groupby(year).sum()
        table["summed_present_value"] = discounted.reindex(table.index, fill_value=0.0).cumsum()
        return table.rename_axis(index="year", columns=None) + 0.0

    def with_purchases_scaled(self, *, amount: float = 1, lifetime: float = 1) -> "CashFlow":
        """A copy in which every purchase is so many times as dear, or lasts so many times as long."""
        scaled = [Purchase(one.amount * amount, one.lifetime_years * lifetime) for one in self.purchases]
        return replace(self, purchases=tuple(scaled))
