"""Spellings of times, zones, clock changes and the length of a row."""

import pandas as pd
import pytest
from babel.dates import format_date


def table(stamps, header="time;kW"):
    """Rows with the values 1, 2, 3 and so on."""
    return "\n".join([header, *(f"{stamp};{number}" for number, stamp in enumerate(stamps, 1))])


def hours(day, numbers, spelling="{day} {hour:02}:00"):
    return [spelling.format(day=day, hour=hour) for hour in numbers]


@pytest.mark.parametrize(
    "spelling",
    [
        "2024-01-15T{0:02}:00",
        "2024-01-15 {0:02}:00:00.000",
        "2024-01-15T{0:02}:00:00+0100",
        "2024-01-15 {1:02}:00+02:00",
        "2024/1/15 {0}:00",
        "20240115{0:02}",
        "20240115T{0:02}0000",
        "15.01.2024 {0:02}.00",
        "15.1.24 kl. {0:02}",
        "15/01/2024 {0:02}:00",
        "01/15/2024 {0}:00 AM",
        "15-Jan-24 {0:02}:00",
        "mandag 15. januar 2024 {0:02}:00",
        "Mon, 15 Jan 2024 {0:02}:00:00 +0100",
        "2024-01-15 {0:02}:00-{1:02}:00",
        "2024-01-15 Kl. {0:02}-{1:02}",
        "15.01.2024 {0:02}:00 – {0:02}:59",
        "2024-01-15T{0:02}:00/2024-01-15T{1:02}:00",
    ],
)
def test_spellings_of_the_same_hours(read, spelling):
    content = table(spelling.format(hour, hour + 1) for hour in (1, 2, 3))
    assert list(read(content, 3, "2024-01-15 01:00").values) == [1, 2, 3]


@pytest.mark.parametrize("language", ["fi", "nb", "sv", "de", "nl", "fr", "es", "it", "is", "pl"])
@pytest.mark.parametrize("spelling", ["EEEE d.M.y", "cccc d.M.y", "EEE d. MMM y", "EEEE, d MMMM y"])
def test_weekdays_and_months_in_other_languages(read, language, spelling):
    days = pd.date_range("2024-01-01", "2024-12-31")
    content = table(format_date(day, spelling, language) for day in days)
    assert list(read(content, 366, "2024-01-01", "24h", case_zone="UTC").values) == list(range(1, 367))


def test_a_table_without_a_known_time_is_not_split_at_its_spaces(refusal):
    content = "Idő;Fogyasztás (kWh)\nhétfő 2024.01.15 00:00;1,5\nhétfő 2024.01.15 01:00;2,5\n"
    assert "a time such as 2024-01-31 13:00" in refusal(content, column="Fogyasztás")


@pytest.mark.parametrize("time", ["hétfő 2024-01-15 02:00", "", "02 o'clock"])
def test_fill_does_not_replace_a_value_whose_time_is_not_understood(refusal, time):
    stamps = [*hours("2024-01-15", range(2)), time, *hours("2024-01-15", range(3, 6))]
    assert f"row 4: {time!r} is not a valid time" in refusal(table(stamps), 6, fill="linear")


def test_an_open_date_order_is_asked_for(read, refusal):
    content = table(hours("01/02/2024", range(2)))
    assert "`date_order: day_first`" in refusal(content, start="2024-02-01")
    assert list(read(content, start="2024-02-01", date_order="day_first").values) == [1, 2]
    assert list(read(content, start="2024-01-02", date_order="month_first").values) == [1, 2]


def test_both_date_orders_in_one_file_are_refused(refusal):
    """A spreadsheet swaps day and month wherever it can, and leaves the other dates alone."""
    content = table([*hours("13/01/2024", range(3)), *hours("01/14/2024", range(2))])
    assert "row 5: '01/14/2024 00:00' is not a valid time" in refusal(content, start="2024-01-13")


def test_an_impossible_date_names_its_row(refusal):
    assert "row 3: '2024-02-30 00:00'" in refusal(table(["2024-01-15 00:00", "2024-02-30 00:00"]))


@pytest.mark.parametrize(
    ("header", "suffix", "keys", "first"),
    [
        ("time", "", {}, 3),
        ("time (UTC)", "", {}, 1),
        ("time_utc", "", {}, 1),
        ("Time [GMT+1]", "", {}, 2),
        ("time (CET)", "", {}, 3),
        ("time (Europe/Helsinki)", "", {}, 4),
        ("All times are in UTC\ntime", "", {}, 1),
        ("Exported 2024-08-01 12:00 UTC\ntime", "", {}, 3),
        ("Substation WEST\ntime", "", {}, 3),
        ("time_zone;Etc/GMT-1\n\ntime", "", {}, 2),
        ("time (CET)", "", {"zone": "UTC+1"}, 2),
        ("time (CET)", "Z", {"zone": "Asia/Tokyo"}, 1),
        ("time", "-01:00", {"start": "2024-07-15 04:00"}, 2),
    ],
)
def test_offsets_go_before_zone_before_header_before_case(read, header, suffix, keys, first):
    content = table(hours("2024-07-15", range(6), "{day} {hour:02}:00" + suffix), f"{header};kW")
    assert read(content, **{"start": "2024-07-15 02:00"} | keys).values[0] == first


def test_a_zone_that_is_named_but_not_known_is_asked_for(refusal):
    assert "`zone`" in refusal(table(hours("2024-01-15", range(2)), "Time (AEST);kW"))
    assert "'Oslo' is not known" in refusal(table(hours("2024-01-15", range(2))), zone="Oslo")


def test_a_column_of_changing_offsets_is_not_taken_for_one(read, refusal):
    content = table(["2024-03-31 01:00;UTC+1", "2024-03-31 03:00;UTC+2"], "time;time zone;kW")
    assert "Give `zone`" in refusal(content, start="2024-03-31 01:00")
    assert list(read(content, start="2024-03-31 01:00", zone="Europe/Oslo").values) == [1, 2]


def test_two_offsets_for_one_clock_time_are_two_hours(read):
    content = table(["2026-10-25 02:00+02:00", "2026-10-25 02:00+01:00"])
    assert list(read(content, start="2026-10-25 00:00", case_zone="UTC").values) == [1, 2]


@pytest.mark.parametrize(("day", "quarters"), [("2026-03-29", 92), ("2026-10-25", 100)])
@pytest.mark.parametrize("order", [1, -1])
def test_wall_clock_days_of_23_and_25_hours(read, day, quarters, order):
    stamps = pd.date_range(day, periods=quarters, freq="15min", tz="Europe/Oslo").strftime("%d.%m.%Y %H:%M")
    values = read(table(stamps[::order]), quarters, day, "15min").values
    assert list(values) == list(range(1, quarters + 1))[::order]


def test_24_hours_on_the_days_of_clock_changes_ask_for_the_zone(refusal):
    assert "row 4: 2024-03-31 02:00 does not exist" in refusal(
        table(hours("2024-03-31", range(24))), 23, "2024-03-31"
    )
    assert "give `zone`" in refusal(table(hours("2024-10-27", range(24))), 25, "2024-10-27")


@pytest.mark.parametrize(
    ("header", "spelling", "numbers"),
    [
        ("Date;Hour", "{day};{hour}", range(24)),
        ("Date;Hour", "{day};{hour}", range(1, 25)),
        ("Dato;Time", "{day};{hour:02}:00", range(1, 25)),
        ("Hour ending", "{day} {hour:02}:00", range(1, 24)),
        ("Date;Time", "{day};{hour:02}:00", [*range(1, 24), 0]),
        ("Stamps mark the end of each interval\ntime", "{day} {hour:02}:00", range(1, 5)),
        ("Til", "{day} {hour:02}:00", range(1, 24)),
        ("Date;Hour", "{day};H{hour}", range(1, 25)),
    ],
)
def test_hours_labelled_by_start_or_end(read, header, spelling, numbers):
    assert list(read(table(hours("2024-01-15", numbers, spelling), f"{header};kW")).values) == [1, 2]


def test_hours_that_may_count_from_0_or_1_are_asked_about(read, refusal):
    content = table(hours("2024-01-15", range(1, 5), "{day};{hour}"), "Date;Hour;kW")
    assert "`label: end`" in refusal(content)
    assert list(read(content, label="end").values) == [1, 2]


@pytest.mark.parametrize(("day", "count"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_numbered_hours_count_through_a_clock_change(read, day, count):
    content = table(hours(day, range(1, count + 1), "{day};{hour}"), "Date;Hour ending;kW")
    assert list(read(content, count, day).values) == list(range(1, count + 1))


@pytest.mark.parametrize(("stamp", "label"), [("00:10", "start"), ("00:59", "end"), ("01:01", "end")])
def test_hourly_stamps_off_the_hour_belong_to_whole_hours(read, stamp, label):
    stamps = pd.date_range(f"2024-01-15 {stamp}", periods=3, freq="1h")
    assert list(read(table(stamps), label=label).values) == [1, 2]


def test_an_hour_then_quarters_is_weighted_by_time(read):
    """Counting rows as hours gives 9; dropping the quarters gives 1."""
    quarters = "".join(f"2024-01-15 01:{minute:02},2.0\n" for minute in (0, 15, 30, 45))
    reading = read(f"time,price\n2024-01-15 00:00,1.0\n{quarters}", of="PRICE")
    assert reading.values.sum() == 3
    assert reading.understood["resolution"] == "1 h, then 15 min"


def test_monthly_energy_is_spread_over_each_month(read):
    content = "month;kWh\n2024-01;744\n2024-02;1392\n2024-03;2229\n"
    assert read(content, 90, "2024-01-01", "24h").values[[0, 31, 89]] == pytest.approx([1, 2, 3])


def test_a_bills_last_day_is_included(read):
    content = "Fra;Til;kWh\n01.01.2024;31.01.2024;744\n01.02.2024;29.02.2024;1392"
    assert list(read(content, 60, "2024-01-01", "24h").values) == [1] * 31 + [2] * 29


def test_a_logger_that_is_seconds_late(read):
    content = table(["2024-01-15 00:00:03", "2024-01-15 00:15:01", "2024-01-15 00:30:07"], "time;kWh")
    assert list(read(content, 3, step="15min").values) == [4, 8, 12]


def test_a_lone_coarse_stretch_in_fine_rows_is_reported(read):
    fine = pd.date_range("2024-01-15", periods=40, freq="15min")
    coarse = pd.date_range("2024-01-15 10:00", periods=14, freq="1h")
    assert "from 15 min to 1 h at 2024-01-15 10:00" in read(table([*fine, *coarse]), 24).warnings[-1]


def test_the_time_column_can_be_named(read):
    content = table(hours("2024-01-15", range(2), "2023-05-05 12:00;{day} {hour:02}:00"), "issued;valid;kW")
    assert list(read(content, time_column="valid").values) == [1, 2]
