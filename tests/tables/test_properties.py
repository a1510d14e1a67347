"""Random series in random layouts read back equal, and damaged tables are read or refused."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neighbourhood.errors import InputError

SEEDED = settings(derandomize=True, deadline=None, database=None, max_examples=200)
STARTS = ["2024-01-13", "2024-02-28 20:00", "2024-03-30 22:00", "2024-10-26 22:00", "2024-12-31 20:00"]
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d %b %Y", "%d.%m.%y"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p"]
SPLINTERS = [*"\"',;\t\n\r -+:./()[]#=e09\0²٣é", "", "24:00", "1e999", "UTC+99", "9" * 30, "(kWh)", "NaN"]


def time_cells(draw, edges):
    """The names and the columns of one way to write the periods between the edges."""
    date, clock = draw(st.sampled_from(DATES)), draw(st.sampled_from(CLOCKS))
    wall, utc = (times.strftime(f"{date} {clock}") for times in (edges, edges.tz_convert("UTC")))
    ways = [
        {"Time": wall[:-1]},
        {"Time (UTC)": utc[:-1]},
        {"End (UTC)": utc[1:]},
        {"Period ending": wall[1:]},
        {"From": wall[:-1], "To": wall[1:]},
        {"MTU": wall[:-1] + " - " + wall[1:]},
        {"Date": edges[:-1].strftime(date), "Time": edges[:-1].strftime(clock)},
        {"timestamp": [edge.isoformat() for edge in edges[:-1]]},
        {"timestamp": [int(edge.timestamp()) for edge in edges[:-1]]},
    ]
    return draw(st.sampled_from(ways))


@st.composite
def tables(draw):
    """A file's text, the keys that read it, and its values in kW."""
    minutes, start = draw(st.sampled_from([15, 30, 60])), draw(st.sampled_from(STARTS))
    size = draw(st.integers(6 * 60 // minutes, 40))
    numbers = np.random.default_rng(draw(st.integers(0, 99))).integers(-99_999, 9_999_999, size) / 100
    edges = pd.date_range(start, periods=size + 1, freq=f"{minutes}min", tz="Europe/Oslo")
    unit, factor = draw(st.sampled_from([("kW", 1), ("W", 1e-3), ("kWh", 60 / minutes)]))
    marks = str.maketrans(draw(st.sampled_from([{",": ""}, {}, {",": " ", ".": ","}, {",": ".", ".": ","}])))
    columns = [*time_cells(draw, edges).items()]
    columns.insert(
        draw(st.integers(0, 2)), (f"Load ({unit})", [f"{n:,.2f}".translate(marks) for n in numbers])
    )
    if draw(st.booleans()):
        columns.insert(draw(st.integers(0, 3)), ("Site", ["Bjørn's, east"] * size))
    rows = [*zip(*(cells for _, cells in columns), strict=True)][:: draw(st.sampled_from([1, -1]))]
    above = draw(
        st.sampled_from([[], [["Meter report"], []], [["Customer", "A. Berg"], ["Area", "120"], []]])
    )
    below = draw(st.sampled_from([[], [[], ["Source: the grid company"]]]))
    csv.writer(
        text := io.StringIO(),
        delimiter=draw(st.sampled_from(",;\t")),
        quoting=draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    ).writerows([*above, [name for name, _ in columns], *rows, *below])
    return text.getvalue(), {"steps": size, "start": start, "step": f"{minutes}min"}, numbers * factor


@SEEDED
@given(tables(), st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
def test_a_series_reads_back_equal(read, written, encoding):
    text, keys, values = written
    assert read(text.encode(encoding), **keys).values == pytest.approx(values)


@SEEDED
@given(tables(), st.data())
def test_a_damaged_table_is_read_or_refused(read, written, data):
    text, keys, values = written
    for _ in range(data.draw(st.integers(1, 4))):
        place, cut = data.draw(st.integers(0, len(text))), data.draw(st.sampled_from([0, 1, 3, 30, 9999]))
        text = text[:place] + data.draw(st.sampled_from(SPLINTERS)) + text[place + cut :]
    options = [{}, {"fill": "linear"}, {"cumulative": True}, {"typical_year": True}, {"label": "end"}]
    try:
        found = read(text, **keys, **data.draw(st.sampled_from(options))).values
    except InputError as error:
        assert str(error).startswith("data.csv")
    else:
        assert found.shape == values.shape
        assert np.isfinite(found).all()
