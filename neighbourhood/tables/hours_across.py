"""Tables with a row for each day and a column for each hour, half-hour or quarter, or the other way round."""

import re
from dataclasses import replace
from functools import lru_cache

import numpy as np
import pandas as pd

from neighbourhood.tables.cells import is_missing
from neighbourhood.tables.layout import is_date_alone
from neighbourhood.tables.stamps import is_stamp
from neighbourhood.tables.table import Table

# The columns of a day of 23 to 25 hours, by the hour, half-hour, quarter and five minutes.
_COLUMN_COUNTS = (range(23, 27), range(46, 51), range(92, 101), range(276, 301))
_WORDS = r"h|he|hr|hour(?: ending)?|kl\.?|time|timme|stunde|tunti|uur|hora|q|qh|hh|p|sp|period|periode|kwh|v"
# H3, Hour 3A, kl. 03, 03:00 or 3-4, possibly with a unit after it.
_PERIOD_NAME = re.compile(
    rf"(?i)(?:(?:{_WORDS})[ _]?)?(?P<time>\d{{1,3}}[ab]?(?:[:.]\d\d(?::00)?)?(?: ?[ap]m)?(?: ?[-–] ?[\d:.]+)?)"
    r"(?: ?(?:h|uhr))?[ _]?(?P<unit>[(\[].*[)\]]|[kM]?Wh?)?"
)


@lru_cache(maxsize=32)
def period_columns(table: Table) -> list[int]:
    """Return the columns that are named after the periods of a day, if there is a whole day of them."""
    columns = [column for column, name in enumerate(table.names) if _PERIOD_NAME.fullmatch(name)]
    if any(not row[0].isdigit() and is_stamp(row[0]) for row in table.shown_rows(slice(2))):
        columns = [column for column in columns if column]  # the dates are numbered for want of a name
    return columns if any(len(columns) in counts for counts in _COLUMN_COUNTS) else []


@lru_cache(maxsize=8)
def with_days_as_rows(table: Table) -> Table:
    """Transpose a table that has a column for each date and a row for each period. Return any other as it is."""
    days = [column for column, name in enumerate(table.names) if is_date_alone(name)]
    if not days or days[0] == 0:
        return table
    labels = table.labels(0)
    periods = [row for row, label in enumerate(labels) if _PERIOD_NAME.fullmatch(label)]
    if not any(len(periods) in counts for counts in _COLUMN_COUNTS):
        return table
    frame = pd.DataFrame(table.frame.iloc[periods, days].to_numpy(object).T, np.add(days, 1)).rename(
        columns=lambda column: column + 1
    )
    frame.insert(0, 0, [table.names[day] for day in days])
    headers = [[name] for name in (f"date ({table.names[0]})", *labels[periods])]
    return replace(table, frame=frame, headers=headers, misaligned={}, short_rows={}, row_word="column")


@lru_cache(maxsize=8)
def one_row_for_each_period(table: Table) -> Table:
    """Stack the columns of periods. The result has the other columns, then "period", and last the values."""
    periods = period_columns(table)
    others = [column for column in range(len(table.names)) if column not in periods]
    names = [match for column in periods if (match := _PERIOD_NAME.fullmatch(table.names[column]))]
    units = [name["unit"].strip("()[]") for name in names if name["unit"]]
    # A day's empty cells include the hours that it does not have, so they are left out.
    day, period = np.nonzero(
        [[not is_missing(row[column]) for column in periods] for row in table.shown_rows(slice(None))]
    )
    frame = table.frame.iloc[day, others].set_axis(range(len(others)), axis="columns")
    frame[len(others)] = np.array([name["time"] for name in names])[period]
    frame[len(others) + 1] = table.frame[periods].to_numpy()[day, period]
    first, *below_first = table.headers[periods[0]]
    values = [f"{first} to {table.names[periods[-1]]}", *units[:1], *below_first]
    headers = [*(table.headers[column] for column in others), ["period"], values]
    return replace(table, frame=frame, headers=headers, preamble=table.remarks, short_rows={})
