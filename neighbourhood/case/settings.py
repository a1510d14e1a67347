"""The keys of time, weather, the grid connection, targets, uncertainty and the policy."""

import re
from itertools import pairwise
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo, available_timezones

import pandas as pd
from pydantic import Field, TypeAdapter, WrapValidator, field_validator, model_validator

from neighbourhood.case.fields import (
    Amount,
    Count,
    Duration,
    Emission,
    Flag,
    Fraction,
    Irradiance,
    Number,
    Part,
    Positive,
    Power,
    Price,
    Rate,
    Share,
    Temperature,
    key,
)
from neighbourhood.case.messages import suggest
from neighbourhood.case.timeline import DAY, Timeline, format_duration

MAX_STEPS = 2_000_000
Year = Annotated[int, Field(strict=True, ge=1900, le=2200)]


def _one_or_many(one: Any, many: Any, container: type) -> WrapValidator:
    """Choose the form by its shape, so that a fault is reported once and not for each form."""

    single, several = TypeAdapter(one), TypeAdapter(many)
    return WrapValidator(
        lambda raw, _: (several if isinstance(raw, container) else single).validate_python(raw)
    )


class Time(Part):
    """The horizon."""

    start: str = key("Wall-clock date or time in `zone`.")
    end: str = key("Wall-clock date or time in `zone`; excluded.")
    step: Duration = key("From 1min to 1d.", "1h")
    zone: str = key("A time zone such as Europe/Oslo.", "UTC")
    country: str | None = key("Two letters; its public holidays are not workdays.", None)
    cyclic: Flag = key("Every level and mode ends where it starts; `solve` only.", False)
    data_year: Year | None = key("Read files at the same dates of this year.", None)

    @field_validator("start", "end", mode="before")
    @classmethod
    def _is_date(cls, text: Any) -> Any:
        pattern = r"(19|20|21)\d\d-\d\d-\d\d([T ]\d\d?:\d\d(:\d\d)?(Z|[+-]\d\d:\d\d)?)?"
        if not re.fullmatch(pattern, str(text)) or pd.isna(
            pd.to_datetime(text, errors="coerce", format="ISO8601")
        ):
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
            import holidays

            try:
                holidays.country_holidays(country)
            except (NotImplementedError, TypeError):
                raise ValueError(f"{country!r} is no country code. Use two capitals, such as NO.") from None
        return country

    @model_validator(mode="after")
    def _check(self) -> Self:
        self.timeline()
        return self

    def _instant(self, name: str) -> pd.Timestamp:
        stamp = pd.Timestamp(getattr(self, name))
        try:
            return (stamp if stamp.tzinfo else stamp.tz_localize(self.zone)).tz_convert("UTC")
        except ValueError:
            raise ValueError(
                f"{name} {stamp} is skipped or repeated by a clock change. Add its offset, such as +01:00."
            ) from None

    def timeline(self) -> Timeline:
        start, end = self._instant("start"), self._instant("end")
        if end <= start:
            raise ValueError("end must come after start. It is excluded: January ends on 1 February.")
        size, rest = divmod(end - start, self.step)
        if rest:
            fitting = (start + (size + 1) * self.step).tz_convert(self.zone)
            raise ValueError(
                f"the horizon is not a whole number of {format_duration(self.step)} steps. "
                f"Set end to {fitting:%Y-%m-%dT%H:%M{':%S' if fitting.second else ''}}, or choose another step."
            )
        if size > MAX_STEPS:
            raise ValueError(
                f"{size:,} steps are more than {MAX_STEPS:,}. Lengthen step or shorten the horizon."
            )
        return Timeline(start, self.step, size, self.zone, self.country)


class Weather(Part):
    """Drives archetypes, heat pumps and PV."""

    latitude: Annotated[Number, Field(ge=-90, le=90)] | None = key("Degrees north.", None)
    longitude: Annotated[Number, Field(ge=-180, le=180)] | None = key("Degrees east.", None)
    temperature: Temperature | None = key("Outdoors, °C.", None)
    irradiance: Irradiance | None = key("Global horizontal, W/m².", None)


class FeeStep(Part):
    """One step of a stepped demand charge."""

    from_kw: Amount = key("A level exactly on this belongs to the step.")
    fee: Amount = key("For a month.")


class DemandCharge(Part):
    """A monthly charge on the highest daily peaks."""

    rate_per_kw: Rate | None = key("For a month; a number or `by_month`.", None)
    steps: Annotated[list[FeeStep], Field(min_length=1)] | None = key("Instead of a rate.", None)
    peaks: Annotated[Count, Field(le=31)] = key("Bill the mean of this many highest daily peaks.", 1)
    settlement: Duration = key("Peaks are means over this time, or over the step if longer.", "1h")
    counts: Literal["import", "both"] = key("`both` is import plus export.", "import")
    peak_so_far_kw: Annotated[Amount | list[Amount], _one_or_many(Amount, list[Amount], list)] = key(
        "A floor on the first month's billed level, or a list of its daily peaks so far.", 0
    )
    margin_kw: Positive = key("How far a schedule stays below the next step.", 0.0001)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.rate_per_kw is None) == (self.steps is None):
            raise ValueError("give either rate_per_kw or steps.")
        if self.settlement > DAY:
            raise ValueError("settlement is longer than a day. Shorten it; it is usually 1h.")
        if self.steps and self.steps[0].from_kw != 0:
            raise ValueError("steps must begin with from_kw: 0. Add that step.")
        for lower, upper in pairwise(self.steps or []):
            if upper.from_kw <= lower.from_kw + self.margin_kw or upper.fee < lower.fee:
                raise ValueError(
                    f"the step from {upper.from_kw:g} kW must start more than margin_kw above the one "
                    "before it, and cost no less. Sort the steps."
                )
        return self


class Support(Part):
    """State support on the price of import, such as Norgespris or strømstøtte."""

    threshold: Number = key("The price for each kWh, before VAT, above which support is paid.")
    share: Share = key("The share of the price above the threshold that is paid.", 1)
    symmetric: Flag = key("The customer pays in below the threshold; with share 1, a fixed price.", False)
    cap_kwh: Amount | None = key("Only a month's first so many kWh are supported.", None)


class Grid(Part):
    """The connection and its tariff."""

    price: Price = key("For each kWh.")
    export_price: Price = key("Default: `price`.", None)
    import_fee: Price = key("For each kWh.", 0)
    export_fee: Price = key("For each kWh.", 0)
    vat: Share = key("On import and the demand charge.", 0)
    co2_kg_per_kwh: Emission = key("Of import; export counts against it.", 0)
    import_limit_kw: Power | None = key("Default: no limit.", None)
    export_limit_kw: Power | None = key("Default: no limit.", None)
    demand_charge: DemandCharge | None = key("Default: none.", None)
    support: Support | None = key("Default: none.", None)


class Target(Part):
    """A limit on a sum over the whole horizon."""

    limit: Number = key("The highest sum.")
    penalty: Amount | None = key("For each unit above the limit. Without it the limit is hard.", None)
    start: Number = key("What has been counted before the horizon.", 0)


class Targets(Part):
    """Limits over the whole horizon."""

    co2_kg: Target | None = key("On the CO2 inventory.", None)
    net_import_kwh: Target | None = key("On import less export.", None)


class Scenario(Part):
    """One way in which a stage can turn out."""

    probability: Fraction = key("May vary with time; a stage takes the value at its start.")
    set: dict[str, Any] = key("Overrides of series.", {})


class History(Part):
    """Scenarios from earlier years of the case's files."""

    years: Annotated[list[Year], Field(min_length=2, max_length=100)] = key("The years to learn from.")
    by: str | None = key("The series that ranks them. Default: `weather.temperature`, or `grid.price`.", None)
    scenarios: Count = key("How many scenarios to form, at most one for each year.", 3)


class Source(Part):
    """One source of uncertainty: listed scenarios, a spread, or history."""

    scenarios: dict[str, Scenario] = key("By name.", {})
    transitions: dict[str, dict[str, Fraction]] = key("From each scenario to each; else by probability.", {})
    spread: dict[str, Number] = key("One standard deviation for each path that ends in .add or .scale.", {})
    history: History | None = key("Learn scenarios and transitions from earlier years.", None)

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if sum(map(bool, (self.scenarios, self.spread, self.history))) > 1:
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

    method: Literal["cuts", "grid"] = key("`grid` implies `carry: long_term`.", "cuts")
    carry: Literal["all", "long_term"] = key("Which states pass from stage to stage.", "all")
    gap: Share = key("Stop when cost + ci95 - bound is this share of the cost.", 0.005)
    points: Annotated[Points | dict[str, Points], _one_or_many(Points, dict[str, Points], dict)] = key(
        "Grid points for each state; or by state's name, with `default` for the rest.", 41
    )
    interpolation: Literal["convex", "sos2"] = key("`sos2` follows curves that are not convex.", "convex")
    time_limit: Duration = key("For training, and for a search among integer choices.", "10min")
    iterations: Count | None = key("Stop after this many, so that a run can be repeated exactly.", None)
    seed: Annotated[int, Field(strict=True, ge=0)] = key("For every random draw.", 0)
