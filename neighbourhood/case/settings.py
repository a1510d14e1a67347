"""The keys of time, uncertainty, the policy and its operation."""

import re
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd
from pydantic import Field, field_validator, model_validator

from neighbourhood.core.fields import Count, Duration, Flag, Fraction, Number, Part, Share, key, one_or_many
from neighbourhood.core.messages import suggest
from neighbourhood.core.timeline import DAY, Timeline, format_duration
from neighbourhood.core.workdays import calendar_of

MAX_STEPS = 600_000  # a year of minutes, 17 years of quarter-hours, or 68 years of hours
Year = Annotated[int, Field(strict=True, ge=1900, le=2200)]
_DATE_OR_TIME = re.compile(r"(19|20|21)\d\d-\d\d-\d\d([T ]\d\d?:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?)?")


class Time(Part):
    """The horizon."""

    start: str = key("Wall-clock date or time in `zone`.")
    end: str = key("Wall-clock date or time in `zone`; excluded.")
    step: Duration = key(
        "From 1min to 1d. Default: an hour, or the shortest `settlement` if that is shorter.", "1h"
    )
    zone: str = key("A time zone such as Europe/Oslo.", "UTC")
    country: str | None = key(
        "Such as NO, or DE-BY with a subdivision. Its weekend and public holidays are not workdays.", None
    )
    cyclic: Flag = key("Every level and mode ends where it starts; `solve` only.", False)
    data_year: Year | None = key("Read files at the same dates of this year.", None)

    @field_validator("start", "end", mode="before")
    @classmethod
    def _is_date(cls, text: Any) -> Any:
        is_well_formed = _DATE_OR_TIME.fullmatch(str(text))
        if not is_well_formed or pd.isna(pd.to_datetime(text, errors="coerce", format="ISO8601")):
            raise ValueError(f"{text!r} is not a date. Write it like 2025-01-31 or 2025-01-31T18:00.")
        return text

    @field_validator("step")
    @classmethod
    def _step_in_range(cls, step: pd.Timedelta) -> pd.Timedelta:
        if not pd.Timedelta(minutes=1) <= step <= DAY:
            raise ValueError(f"is {format_duration(step)}, but must be from 1min to 1d.")
        return step

    @field_validator("zone")
    @classmethod
    def _zone_exists(cls, zone: str) -> str:
        try:
            ZoneInfo(zone)
        except (KeyError, ValueError, OSError):
            raise ValueError(
                f"{zone!r} is no time zone. {suggest(zone, sorted(available_timezones()))}"
            ) from None
        return zone

    @field_validator("country")
    @classmethod
    def _country_exists(cls, country: str | None) -> str | None:
        if country is not None:
            calendar_of(country)
        return country

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.timeline()
        return self

    def _instant(self, name: str, text: str) -> pd.Timestamp:
        stamp = pd.Timestamp(text)
        try:
            return (stamp if stamp.tzinfo else stamp.tz_localize(self.zone)).tz_convert("UTC")
        except ValueError:
            raise ValueError(
                f"{name} {stamp} is skipped or repeated by a clock change. Add its offset, such as +01:00."
            ) from None

    def timeline(self) -> Timeline:
        """The horizon's steps. Raises ValueError if start, end and step do not fit together."""
        start = self._instant("start", self.start)
        end = self._instant("end", self.end)
        if end <= start:
            raise ValueError("end must come after start. It is excluded: January ends on 1 February.")
        size, rest = divmod(end - start, self.step)
        if rest:
            fitting = (start + (size + 1) * self.step).tz_convert(self.zone)
            written = fitting.strftime("%Y-%m-%dT%H:%M:%S").removesuffix(":00")
            raise ValueError(
                f"the horizon is not a whole number of {format_duration(self.step)} steps. "
                f"Set end to {written}, or choose another step."
            )
        if size > MAX_STEPS:
            raise ValueError(
                f"{size:,} steps are more than {MAX_STEPS:,}. Lengthen step or shorten the horizon. "
                "For a lifetime's costs, give one year, and run `appraise`."
            )
        return Timeline(start, self.step, size, self.zone, self.country)


class Scenario(Part):
    """One way in which a stage can turn out."""

    probability: Fraction = key("May vary with time; a stage takes the value at its start.")
    set: dict[str, Any] = key("Overrides of series.", {})


class History(Part):
    """Scenarios from earlier years of the case's files."""

    years: Annotated[list[Year], Field(min_length=1, max_length=100)] = key("The years to learn from.")
    by: str | None = key(
        "The series that ranks their days. Default: `weather.temperature`, the largest load, or `grid.price`.",
        None,
    )
    scenarios: Annotated[Count, Field(le=100)] = key(
        "How many classes of days to form at each price level.", 3
    )


class Source(Part):
    """One source of uncertainty: listed scenarios, a spread, or history."""

    scenarios: dict[str, Scenario] = key("By name.", {})
    transitions: dict[str, dict[str, Fraction]] = key("From each scenario to each; else by probability.", {})
    spread: dict[str, Number] = key("One standard deviation for each path that ends in .add or .scale.", {})
    history: History | None = key("Learn scenarios and transitions from earlier years.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        forms = [form for form in (self.scenarios, self.spread, self.history) if form]
        if len(forms) > 1:
            raise ValueError("give one of scenarios, spread and history. Combine several under sources.")
        if self.transitions and not (self.scenarios or self.spread):
            raise ValueError("transitions need scenarios or a spread. Add one, or remove them.")
        return self


class Uncertainty(Source):
    """What is not known beyond the present stage."""

    stage: Duration = key("Whole local days; a stage also ends with its month.", "1d")
    sources: dict[str, Source] = key("Independent sources, combined as a product.", {})

    @field_validator("stage")
    @classmethod
    def _whole_days(cls, stage: pd.Timedelta) -> pd.Timedelta:
        if stage % DAY:
            raise ValueError(f"is {format_duration(stage)}, but must be whole days, such as 1d or 7d.")
        return stage


Points = Annotated[Count, Field(ge=2)]


class PolicySettings(Part):
    """How the policy is trained."""

    method: Literal["cuts", "grid"] = key(
        "`cuts` is SDDP. `grid` tabulates, and implies `carry: long_term`.", "cuts"
    )
    carry: Literal["all", "long_term"] = key("Which states pass from stage to stage.", "all")
    gap: Share = key("Stop when cost + ci95 - bound is this share of the cost.", 0.005)
    points: Annotated[Points | dict[str, Points], one_or_many(Points, dict[str, Points], dict)] = key(
        "Grid points for each state; or by state's name, with `default` for the rest.", 41
    )
    interpolation: Literal["convex", "sos2"] = key("`sos2` follows curves that are not convex.", "convex")
    time_limit: Duration = key("For training, and for a search among integer choices.", "10min")
    iterations: Count | None = key("Stop after this many, so that a run can be repeated exactly.", None)
    paths: Annotated[int, Field(strict=True, ge=1, le=64)] = key(
        "Trial paths in each iteration. They run side by side, so more of them use a larger cluster.", 1
    )
    seed: Annotated[int, Field(strict=True, ge=0)] = key("For every random draw.", 0)
    aggregate: Flag = key(
        "Plan many groups of buildings behind one meter as a few clusters; in `solve` too.", True
    )


class OwnForecast(Part):
    """Forecasts that were made a fixed number of days before the day that they are for."""

    days_ahead: Annotated[int, Field(strict=True, ge=0, le=31)] = key(
        "Each day's values were known at the start of the day so many days before it.", 1
    )
    set: Annotated[dict[str, Any], Field(min_length=1)] = key(
        "The forecast series, by the path of the real ones."
    )


class OperationSettings(Part):
    """What every strategy but foresight knows when it decides. The rest is forecast."""

    prices: Literal["today", "day_ahead"] = key(
        "`day_ahead` adds tomorrow's from 13:00 local time.", "day_ahead"
    )
    loads: Literal["today", "now"] = key("`now` knows loads, weather and PV of the present step only.", "now")
    forecasts: list[OwnForecast] = key("Your own, in the place of the built-in ones.", [])

    @property
    def knows_just_the_stage(self) -> bool:
        """Whether it knows what training assumes: all of the present stage, and nothing of the next."""
        return self.prices == "today" and self.loads == "today"
