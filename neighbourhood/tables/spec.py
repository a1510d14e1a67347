"""The keys with which a case points at a series in a file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field


class FileSeries(BaseModel):
    """A column of a table or of a weather file."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True, allow_inf_nan=False)

    file: str | list[str] = Field(
        description="A table, workbook, JSON, Parquet, NetCDF or weather file, relative to the case file; "
        "or a list of files."
    )
    column: str | None = Field(
        default=None, description="The column's name or number. Not needed if only one column can be meant."
    )
    unit: str | None = Field(
        default=None, description="The file's unit, such as EUR/MWh, W or kWh. Default: as its header says."
    )
    zone: str | None = Field(
        default=None,
        description="The zone of times without an offset, such as Europe/Oslo, UTC or UTC+1. "
        "Default: as the header says, else the case's.",
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook by name or number, a table in JSON, or a file in a zip archive.",
    )
    where: dict[str, str | bool | Annotated[list[str | bool], Field(min_length=1)]] = Field(
        default_factory=dict,
        description="Read only the rows that have these values in these columns. The powers of a list of "
        "values are added up. In NetCDF, the place.",
    )
    fill: Literal["previous", "linear", "zero"] | float | None = Field(
        default=None,
        description="How to close gaps: previous, linear, zero, or a number in the unit of the case's key. "
        "Without it a gap is an error.",
    )
    time_column: str | list[str] | None = Field(
        default=None, description="The column with the times, or a list such as [Date, Hour] or [From, To]."
    )
    label: Literal["start", "end"] | None = Field(
        default=None, description="Whether a row's time is the start or the end of its period."
    )
    date_order: Literal["day_first", "month_first", "year_first"] | None = Field(
        default=None, description="How to read a date such as 01/02/2024."
    )
    decimal: Literal[".", ",", "point", "comma"] | None = Field(
        default=None, description="The decimal sign, where a number such as 1,234 leaves it open."
    )
    encoding: str | None = Field(
        default=None,
        description="The code page, such as cp1250 or mac_roman, if not Unicode or Western Windows text.",
    )
    cumulative: bool | None = Field(
        default=None,
        description="The column holds a meter's running total, not each period's energy. Needed if it only rises.",
    )
    typical_year: bool | None = Field(
        default=None,
        description="Lay the file's one year onto the years of the case. Default: for weather files, and dates "
        "without a year.",
    )
    sessions: bool | None = Field(
        default=None,
        description="The rows are events with a start and an end, which add up and have 0 between them. "
        "Default: if few rows begin where another ends.",
    )
    start: str | None = Field(
        default=None, description="The time of the first row, in a file without times. Default: the case's."
    )
    step: str | None = Field(
        default=None, description="The length of a row, such as 15min, in a file without times."
    )

    def __hash__(self) -> int:
        """Hash the content, lists and dicts included, so that readings can be cached by their keys."""
        return hash(self.model_dump_json())
