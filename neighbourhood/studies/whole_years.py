"""Money for a year can only be told from a horizon that has every season equally often."""

from neighbourhood.case.schema import Case

_DAYS_IN_A_YEAR = 365.25
_SPARE_DAYS = 1.5  # for leap days, and for a year of 52 weeks


def lacking_whole_years(case: Case, purpose: str) -> str | None:
    """The problem, if the horizon is no whole number of years. `purpose` is such as "an appraisal"."""
    days = case.timeline.hours / 24
    years = round(days / _DAYS_IN_A_YEAR)
    if years and abs(days - years * _DAYS_IN_A_YEAR) <= _SPARE_DAYS:
        return None
    return (
        f"time: the horizon has {days:,.4g} days, but costs change with the seasons, so {purpose} needs "
        "a whole year, or several. Move time.end."
    )
