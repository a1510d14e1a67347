"""The terms on which investments are judged."""

from typing import Annotated, Any

from pydantic import Field

from neighbourhood.core.fields import Count, Part, Share, key
from neighbourhood.core.sizing import DEFAULT_INTEREST

_MOST_YEARS = 200


class Economics(Part):
    """How `appraise` judges the investments. Money is real, that is, without inflation."""

    years: Annotated[Count, Field(le=_MOST_YEARS)] = key("Over which costs and savings are counted.", 30)
    interest: Share = key("Real yearly interest; also that of every range without its own.", DEFAULT_INTEREST)
    baseline: dict[str, Any] = key("Overrides, by dotted path, that make the case to compare with.", {})
