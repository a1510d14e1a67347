"""The terms on which investments are judged."""

from typing import Annotated, Any

from pydantic import Field

from neighbourhood.core.fields import Amount, Count, Part, Positive, Share, key
from neighbourhood.core.sizing import DEFAULT_INTEREST

_MOST_YEARS = 200


class Co2Keys(Part):
    """What `appraise` counts towards net zero, besides energy and the equipment that it adds."""

    materials_kg: Amount | None = key(
        "Of all the buildings' materials, over their life. Default: left out.", None
    )
    materials_lifetime_years: Positive = key("Over which that is spread. The default is our assumption.", 60)
    transport_kg_per_year: Amount | None = key(
        "Of the users' travel, without the charging that the case has. Default: left out.", None
    )
    grid_trend: dict[Annotated[int, Field(ge=1900, le=2300)], Amount] = key(
        "By calendar year, a factor on `grid.co2_kg_per_kwh`. It is linear between them, and then stays.", {}
    )
    prosumer_limit_kw: Amount | None = key(
        "Of one meter's export. Default: 100 if the currency is NOK.", None
    )


class Economics(Part):
    """How `appraise` judges the investments. Money is real, that is, without inflation."""

    years: Annotated[Count, Field(le=_MOST_YEARS)] = key("Over which costs and savings are counted.", 30)
    interest: Share = key("Real yearly interest; also that of every range without its own.", DEFAULT_INTEREST)
    baseline: dict[str, Any] = key("Overrides, by dotted path, that make the case to compare with.", {})
    co2: Co2Keys = key("The scope of the verdict on net zero.", {})
