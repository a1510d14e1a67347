"""Tables that do not have one row with a full time for each period."""

import pandas as pd
import pytest


def lines(*rows):
    return "\n".join(";".join(map(str, row)) if isinstance(row, tuple | list) else row for row in rows)


@pytest.mark.parametrize(
    "names",
    [
        range(24),
        range(1, 25),
        [f"H{hour}" for hour in range(1, 25)],
        [f"Hour {hour}" for hour in range(1, 25)],
        [f"{hour:02}:00" for hour in range(24)],
        [f"{hour % 24:02}:00" for hour in range(1, 25)],
        [f"{hour:02}-{hour + 1:02}" for hour in range(24)],
        [f"{hour:02}:00 - {(hour + 1) % 24:02}:00 (kWh)" for hour in range(24)],
    ],
    ids=lambda names: str(names[0]),
)
def test_a_column_for_each_hour(read, names):
    values = [*range(24), *range(24, 0, -1)]
    days = [["A", "15.01.2024", *values[:24], 276], ["A", "16.01.2024", *values[24:], 300]]
    reading = read(lines(["Meter", "Date", *names, "Sum"], *days), 48)
    assert (list(reading.values), reading.warnings) == (values, ())


def test_a_column_for_each_quarter_with_the_unit_in_the_title(read):
    names = pd.date_range("2024-01-15 00:15", periods=96, freq="15min").strftime("%H:%M")
    content = lines("Verbrauch in kWh", ["Datum", *names], ["15.01.2024", *range(96)])
    assert list(read(content, 96, step="15min", cumulative=False).values) == list(range(0, 384, 4))


@pytest.mark.parametrize(
    ("day", "names", "cells"),
    [
        ("2024-03-31", range(1, 26), [*range(23), "", ""]),
        ("2024-03-31", range(1, 25), [0, 1, "", *range(2, 23)]),
        ("2024-10-27", range(1, 26), range(25)),
        (
            "2024-10-27",
            ["Hour 1", "Hour 2", "Hour 3A", "Hour 3B", *(f"Hour {h}" for h in range(4, 25))],
            range(25),
        ),
    ],
)
def test_hours_across_a_clock_change(read, day, names, cells):
    expected = [cell for cell in cells if cell != ""]
    assert (
        list(read(lines(["Date", *names], [day, *cells]), len(expected), day, unit="kW").values) == expected
    )


def test_a_fault_among_hours_across_names_the_files_row(refusal):
    content = lines(["Dato", *range(24)], ["15.01.2024", *[1] * 24], ["16.01.2024", "oops", *[1] * 23])
    assert "row 3" in refusal(content, 48)


def test_meters_that_are_numbered_like_hours_stay_columns(read):
    content = lines(
        ["Time", *range(1, 25)], ["2024-01-15 00:00", *range(24)], ["2024-01-15 01:00", *range(24)]
    )
    assert list(read(content, column="3").values) == [2, 2]


@pytest.mark.parametrize(("day", "hours"), [("2024-01-15", 24), ("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize(
    ("name", "minutes", "first"), [("Period", 15, 1), ("Kvarter", 15, 0), ("Settlement Period", 30, 1)]
)
def test_numbered_periods(read, day, hours, name, minutes, first):
    count = hours * 60 // minutes
    content = lines(["Date", name, "kW"], *([day, first + number, number] for number in range(count)))
    assert list(read(content, count, day, f"{minutes}min").values) == list(range(count))


@pytest.mark.parametrize("cell", ["{number}", "H{hour}Q{quarter}"])
def test_periods_under_any_name_or_as_hour_and_quarter(read, cell):
    name = "Nr" if cell == "{number}" else "MTU"
    cells = [cell.format(number=n + 1, hour=n // 4 + 1, quarter=n % 4 + 1) for n in range(96)]
    content = lines(f"Datum;{name};kW", *(("15.01.2024", text, n) for n, text in enumerate(cells)))
    assert list(read(content, 96, step="15min").values) == list(range(96))


def test_a_season_or_a_measurement_is_not_taken_for_a_period(read):
    content = lines("Date;Quarter;Hour;Q", *(("2024-04-15", 2, hour, hour % 5 + 10) for hour in range(24)))
    assert list(read(content, 8, "2024-04-15", "15min", column="Q").values) == [10] * 4 + [11] * 4
    assert list(read("Date;SP\n2024-01-15;21\n2024-01-16;19", 2, step="24h", unit="kW").values) == [21, 19]


def test_a_column_for_each_day(read, refusal):
    rows = [(f"{hour:02} - {hour + 1:02}", hour, hour + 24) for hour in range(24)]
    content = lines("Hours;15.01.2024;16.01.2024", *rows, "Max;23;47")
    assert list(read(content, 48, unit="kW").values) == list(range(48))
    assert "column 3" in refusal(content.replace(";30", ";oops"), 48)


@pytest.mark.parametrize("first_hour", [0, 1])
def test_quarters_numbered_within_their_hour(read, first_hour):
    rows = (["2024-01-15", first_hour + number // 4, number % 4 + 1, number] for number in range(96))
    assert list(read(lines("Date;Hour;Quarter;kW", *rows), 96, step="15min").values) == list(range(96))


@pytest.mark.parametrize(
    "content",
    [
        "1.5\n2\n3.25\n",
        "1,5\n2,0\n3,25\n",
        "Forbruk, kW\n1,5\n2,0\n3,25\n",
        "A title\nLoad in each hour (kW)\n1,5\n2\n3,25\n\n",
        "Hour,Load (W)\n1,1500\n2,2000\n3,3250\n",
        "kW\n1.5\n\n2\n\n3.25\n",
        "kW;\n1,5;\n;\n2;\n3,25;",
        'Load (K W)\n"1.5"\n"2"\n"3.25"',
        "no;kW\n0;1,5\n1;2\n2;3,25\nSum;6,75",
    ],
)
def test_one_value_for_each_step(read, content):
    reading = read(content, 3)
    assert (list(reading.values), reading.warnings) == ([1.5, 2, 3.25], ())


def test_values_without_times_are_placed_by_start_and_step(read, refusal):
    content = lines("kWh", *map(str, range(12)))
    assert "12 values are not one for each of the case's 2 steps" in refusal(content)
    assert list(
        read(
            content, start="2024-01-15", step="1h", keys={"start": "2024-01-14 23:00", "step": "15min"}
        ).values
    ) == [22, 38]
    assert "`start` is 'soon'" in refusal(content, keys={"start": "soon"})
    assert "the file has times" in refusal(
        "t;kW\n2024-01-15 00:00;1\n2024-01-15 01:00;1", keys={"step": "1h"}
    )


def test_an_empty_line_among_values_is_a_gap_and_shifts_nothing(refusal):
    assert "first at 2024-01-15 01:00" in refusal("kW\n1\n\n3\n4\n5", 5)


def test_8760_values_are_a_year_in_winter_time(read):
    content = lines("kW", *(str(hour % 24) for hour in range(8760)))
    assert read(content, 1, "2024-07-15 12:00", typical_year=True).values[0] == 11
    assert read(content, 8760, "2023-01-01").warnings == ()


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("Month;Day;Hour", "{t.month};{t.day};{t.hour}"),
        ("Month;Day;Hour", "{t.month}.0;{t.day}.0;{t.hour}.0"),
        ("MM;DD;HH", "{t.month};{t.day};{end}"),
        ("Date/Time", " {t:%m/%d}  {end:02}:00:00"),
        ("Zeit", "{t:%d.%m.} {t:%H:%M}"),
        ("Time stamp", "{t:%b} {t.day}, {t:%I:%M %p}"),
    ],
)
def test_a_typical_year_without_a_year(read, header, spelling):
    year = pd.date_range("2019-01-01", periods=8760, freq="h")
    content = lines(
        f"{header};kW", *(f"{spelling.format(t=t, end=t.hour + 1)};{100 * t.day + t.hour}" for t in year)
    )
    assert list(read(content, 72, "2024-02-28").values[12::24]) == [2812, 2812, 112]
    assert read(content, 1, "2025-07-15 12:00").values[0] == 1511


def registers(*rows):
    return lines("time;register;kWh", *((f"2024-01-15 {hour:02}:00", *row) for hour, *row in rows))


def test_registers_that_take_turns_are_one_series(read):
    content = registers((0, "night", 1), (0, "export", 9), (1, "day", 2), (2, "night", 3))
    reading = read(content, 3, where={"register": ["day", "night"]})
    assert (list(reading.values), reading.warnings) == ([1, 2, 3], ())


def test_several_meters_are_added_up_but_prices_are_not(read, refusal):
    content = registers((0, "a", 1), (1, "a", 2), (2, "a", 3), (0, "b", 10), (1, "b", 20), (0, "c", 5))
    both = {"where": {"register": ["a", "b"]}}
    assert (list(read(content, **both).values), read(content, **both).warnings) == ([11, 22], ())
    assert "different values" in refusal(content, of="PRICE", unit="NOK/kWh", **both)
    assert "no row has 'd'" in refusal(content, where={"register": ["a", "d"]})


def test_stacked_meters_each_pass_the_repeated_hour(read):
    rows = [
        (f"2024-10-27 0{h}:00", name, size * n)
        for name, size in (("a", 1), ("b", 10))
        for n, h in enumerate([1, 2, 2, 3])
    ]
    reading = read(lines("time;meter;kW", *rows), 4, "2024-10-27 01:00", where={"meter": ["a", "b"]})
    assert list(reading.values) == [0, 11, 22, 33]


SESSIONS = [
    ("P1", "2024-01-15 00:00", "2024-01-15 02:00", 4),
    ("P2", "2024-01-15 01:30", "2024-01-15 02:30", 6),
    ("P1", "2024-01-15 04:10", "2024-01-15 04:10", 1),
    ("P2", "2024-01-15 04:30", "2024-01-16 10:30", 30),
]


@pytest.mark.parametrize(
    "names",
    ["Started;Ended", "Start_plugin;End_plugout", "Starttidspunkt;Sluttidspunkt", "Inn;Ut", "created;ended"],
)
def test_overlapping_sessions_add_up_with_nothing_between_them(read, names):
    reading = read(lines(f"Charger;{names};Energy (kWh)", *SESSIONS), 6)
    assert reading.values == pytest.approx([2, 5, 3, 0, 1.5, 1])
    assert reading.warnings == ()


def test_sessions_with_the_end_first_or_as_a_spreadsheets_day_numbers(read):
    def day_number(time):
        return (pd.Timestamp(time) - pd.Timestamp("1899-12-30")) / pd.Timedelta("1D")

    end_first = lines("Ended;Started;kWh", *((end, start, energy) for _, start, end, energy in SESSIONS))
    numbered = lines(
        "Started;Ended;kWh", *((day_number(a), day_number(b), energy) for _, a, b, energy in SESSIONS)
    )
    for content in (end_first, numbered):
        assert read(content, 6).values == pytest.approx([2, 5, 3, 0, 1.5, 1])


@pytest.mark.parametrize(
    ("name", "cells"),
    [("Duration", ["2:00", "01:00:00", "0:00", "30:00"]), ("Varighet (min)", [120, 60, 0, 1800])],
)
def test_sessions_with_a_duration(read, name, cells):
    rows = [(start, cell, energy) for (_, start, _, energy), cell in zip(SESSIONS, cells, strict=True)]
    assert read(lines(f"Start;{name};kWhDelivered", *rows), 6).values == pytest.approx([2, 5, 3, 0, 1.5, 1])


def test_the_time_at_which_a_reading_was_received_is_not_its_end(read):
    content = lines(
        "Measured;Received;kW", *((f"2024-01-15 0{h}:00", f"2024-01-15 0{h}:02", h) for h in (0, 2, 4))
    )
    assert list(read(content, 4).values) == [0, 0, 2, 2]


def test_sessions_on_whole_hours(read):
    rows = [(f"2024-01-15 0{hour}:00", f"2024-01-15 0{hour + 2}:00", 4) for hour in range(4)]
    assert list(read(lines("Start;End;kWh", *rows), 5).values) == [2, 4, 4, 4, 2]


def test_sessions_with_dates_and_times_apart(read):
    rows = [(*start.split(), *end.split(), energy) for _, start, end, energy in SESSIONS]
    reading = read(lines("Start date;Start time;End date;End time;kWh", *rows), 6)
    assert reading.values == pytest.approx([2, 5, 3, 0, 1.5, 1])


def test_a_session_without_an_end_keeps_its_energy_and_is_reported(read):
    content = lines("Charger;Start;End;kWh", *SESSIONS, ("P3", "2024-01-15 03:00", "NA", 5))
    reading = read(content, 34)
    assert reading.values.sum() == pytest.approx(45.5)
    assert "The first is row 6" in reading.warnings[0]


def test_a_days_total_among_its_hours_is_not_added_to_them(refusal):
    hours = [(f"2024-01-15 0{hour}:00", f"2024-01-15 0{hour + 1}:00", 1) for hour in range(6)]
    assert "different values" in refusal(
        lines("From;To;kWh", *hours, ("2024-01-15 00:00", "2024-01-15 06:00", 6))
    )


@pytest.mark.parametrize("header", ["Fra,Til,kWh", '"Fra,Til,kWh"'])
def test_rows_that_were_saved_as_one_quoted_cell(read, header):
    rows = [f'"15.01.2024 0{hour}:00,15.01.2024 0{hour + 1}:00,""{hour},25"""' for hour in range(2)]
    assert list(read(lines(header, *rows)).values) == [0.25, 1.25]
