"""Which days are workdays in a country, or in one of its states or regions."""

import datetime
from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from holidays import HolidayBase

_SATURDAY = 5


def calendar_of(place: str) -> "HolidayBase":
    """The public holidays of a place written as in ISO 3166, such as NO or DE-BY. Raises ValueError."""
    import holidays

    country, _, subdivision = place.partition("-")
    try:
        calendar = holidays.country_holidays(country)
    except (NotImplementedError, TypeError):
        raise ValueError(
            f"{place!r} is no country code. Use two capitals, such as NO, or add a subdivision: DE-BY."
        ) from None
    if not subdivision:
        return calendar
    try:
        return holidays.country_holidays(country, subdiv=subdivision)
    except NotImplementedError:
        known = ", ".join(calendar.subdivisions)
        advice = (
            f"Choose from {known}." if known else f"Its holidays are the same everywhere: write {country}."
        )
        raise ValueError(f"{country} has no subdivision {subdivision!r}. {advice}") from None


@lru_cache(maxsize=16)
def workdays(place: str | None, days: tuple[datetime.date, ...]) -> tuple[bool, ...]:
    """For each day, whether it is outside the place's weekend and holidays. Without a place: Monday to Friday."""
    if not place:
        return tuple(day.weekday() < _SATURDAY for day in days)
    calendar = calendar_of(place)
    # Asking whether it is a holiday first loads its year, with the weekends that are worked in exchange.
    return tuple(day not in calendar and calendar.is_working_day(day) for day in days)
