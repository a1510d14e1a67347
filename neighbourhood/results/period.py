"""The time that a study covers, in words."""

from dataclasses import dataclass
from typing import Self

import pandas as pd

from neighbourhood.case.schema import Case

_DAYS_OF_A_YEAR = (365, 366)


@dataclass(frozen=True)
class Period:
    """From `start` up to `end`, on the wall clock."""

    start: pd.Timestamp
    end: pd.Timestamp

    @classmethod
    def between(cls, start: str, end: str) -> Self:
        return cls(pd.Timestamp(start).tz_localize(None), pd.Timestamp(end).tz_localize(None))

    @property
    def days(self) -> float:
        return (self.end - self.start) / pd.Timedelta(days=1)

    @property
    def is_short(self) -> bool:
        """Whether it lacks some of a year's seasons."""
        return self.days < min(_DAYS_OF_A_YEAR)

    @property
    def noun(self) -> str:
        """What one pass through it is called. The code calls every such pass a year, but a January is none."""
        return "year" if self.days in _DAYS_OF_A_YEAR else "period"

    def sampled(self, count: int) -> str:
        """Such as "1 sampled year" or "1,000 sampled periods"."""
        return sampled_text(count, self.noun)

    def __str__(self) -> str:
        """Such as "the year 2025", "January 2025" or "1 January to 7 January 2025"."""
        start = self.start
        if start != start.normalize() or self.end != self.end.normalize():
            return f"{day_text(start)} at {start:%H:%M} to {day_text(self.end)} at {self.end:%H:%M}"
        if start.is_year_start and self.end == start + pd.DateOffset(years=1):
            return f"the year {start.year}"
        if start.is_month_start and self.end == start + pd.DateOffset(months=1):
            return f"{start.month_name()} {start.year}"
        last = self.end - pd.Timedelta(days=1)
        if last == start:
            return day_text(start)
        return f"{day_text(start).removesuffix(f' {last.year}')} to {day_text(last)}"


def period_of(case: Case) -> Period:
    return Period.between(case.time.start, case.time.end)


def sampled_text(count: int, noun: str) -> str:
    """So many sampled passes through a period, each of which is called `noun`."""
    return f"{count:,} sampled {noun}{'s' if count > 1 else ''}"


def day_text(day: pd.Timestamp) -> str:
    """Such as "7 January 2025"."""
    return f"{day.day} {day.month_name()} {day.year}"
