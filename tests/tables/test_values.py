"""Numbers, units, gaps and what is said about them."""

import numpy as np
import pandas as pd
import pytest

from neighbourhood.tables import Quantity, implausible


def table(cells, header="value", separator=";", minutes=60):
    """A row for each cell from midnight on; None leaves the row out."""
    times = pd.date_range("2024-01-15", periods=len(cells), freq=f"{minutes}min")
    rows = [f"{time}{separator}{cell}" for time, cell in zip(times, cells, strict=True) if cell is not None]
    return "\n".join([f"time{separator}{header}", *rows])


@pytest.mark.parametrize(
    "cell",
    ["1234.5", "1234,5", "1 234,5", "1\xa0234,5", "1.234,5", "1,234.5", "1'234.5", "1,2345E+03", '="1234.5"'],
)
def test_spellings_of_a_number(read, cell):
    assert list(read(table([cell, "−2"])).values) == [1234.5, -2]


@pytest.mark.parametrize(("cell", "separator"), [("1.234", ";"), ("1,234", "\t"), ('"1,234"', ",")])
def test_an_open_decimal_sign_is_asked_for(read, refusal, cell, separator):
    content = table([cell, "987"], separator=separator)
    assert "`decimal: point` or `decimal: comma`" in refusal(content)
    assert {read(content, decimal=sign).values[0] for sign in ("point", "comma")} == {1.234, 1234}


def test_a_neighbouring_column_settles_the_decimal_sign(read):
    assert read(table(["1.234;0,5", "987;0,25"], "a;b"), column="a").values[0] == 1234


def test_mixed_decimal_signs_are_refused(refusal):
    assert "row 4, column 'value': '3,5' is not a number" in refusal(table(["1.5", "2.5", "3,5"]), 3)


def test_a_number_that_only_fits_as_thousands_among_decimals_is_refused(refusal):
    """One cell typed with a comma among small values would otherwise count a thousandfold."""
    assert "'1,250'" in refusal(table(["1.5", "2.25", "1,250", "0.75"]), 4)


def test_decimal_commas_between_commas_are_refused(refusal):
    assert "row 2 has 3 cells" in refusal(table(["1,5", "2,5"], separator=","))
    assert "row 2 has 4 cells" in refusal(table(["1,5,", "2,5,"], "kW,", separator=","))


def test_a_row_that_lacks_a_cell_is_refused_unless_many_do(read, refusal):
    assert "row 3 has fewer cells" in refusal(table(["1;2", "2", "1;2"], "a;b"), column="a")
    assert list(read(table(["1;2", ";2", "1;2"], "a;b"), column="b").values) == [2, 2]
    assert list(read(table(["1;2", "3", "4", "1;2", "5"], "a;b"), column="a").values) == [1, 3]


@pytest.mark.parametrize(
    ("of", "unit", "expected"),
    [
        ("PRICE", "EUR/MWh", 1),
        ("PRICE", "€ / MWh", 1),
        ("PRICE", "NOK per MWh", 0.1),
        ("PRICE", "øre/kWh", 1),
        ("PRICE", "DKK øre/kWh", 1.5),
        ("PRICE", "ct/kWh", 10),
        ("PRICE", "p/kWh", 13),
        ("PRICE", "kr/kWh", 100),
        ("POWER", "W", 0.1),
        ("POWER", "MW", 1e5),
        ("POWER", "kWh", 400),
        ("POWER", "Wh", 0.4),
        ("POWER", "kWh/h", 100),
        ("POWER", "MJ", 400 / 3.6),
        ("REACTIVE_POWER", "kvar", 100),
        ("REACTIVE_POWER", "Mvar", 1e5),
        ("REACTIVE_POWER", "MVAr", 1e5),
        ("REACTIVE_POWER", "var", 0.1),
        ("REACTIVE_POWER", "kVArh", 400),
        ("REACTIVE_POWER", "MW", 1e5),
        ("EMISSION", "gCO2eq/kWh", 0.1),
        ("EMISSION", "kg/MWh", 0.1),
        ("TEMPERATURE", "K", -173.15),
        ("TEMPERATURE", "°F", 340 / 9),
        ("IRRADIANCE", "Wh/m²", 400),
        ("IRRADIANCE", "W m-2", 100),
        ("IRRADIANCE", "J/cm2", 1e6 / 900),
        ("YIELD", "W/kWp", 0.1),
        ("NUMBER", "%", 1),
    ],
)
def test_100_in_a_quarter_hour_by_unit(read, of, unit, expected):
    for content, keys in [
        (table([100] * 4, minutes=15), {"unit": unit}),
        (table([100] * 4, f"value [{unit}]", minutes=15), {}),
        (table([100] * 4, f"value\n;{unit}", minutes=15), {"column": "value"}),
    ]:
        assert read(content, 1, of=of, **keys).values == pytest.approx([expected])


@pytest.mark.parametrize(
    ("header", "keys", "remedy"),
    [
        ("price (SEK/MWh)", {"of": "PRICE"}, "exchange: {SEK: RATE}"),
        ("pris (öre/kWh)", {"of": "PRICE"}, "exchange: {SEK: RATE}"),
        ("price (RUB/MWh)", {"of": "PRICE"}, "exchange: {RUB: RATE}"),
        ("load (kW)", {"of": "PRICE"}, "is in kW, but NOK/kWh is needed"),
        ("load (kvar)", {}, "is in kvar, but kW is needed"),
        ("load", {"unit": "horsepower"}, "Write `unit` like W, kW"),
        ("load", {"cumulative": True}, "needs a unit of energy"),
    ],
)
def test_a_unit_that_does_not_fit_is_refused(refusal, header, keys, remedy):
    assert remedy in refusal(table([1, 2], header), **keys)


@pytest.mark.parametrize("stated", ["MW", "kWh"])
def test_a_unit_against_the_header_is_followed_and_warned_about(read, stated):
    reading = read(table([1, 3], f"load ({stated})", minutes=30), 1, unit="kW")
    assert reading.values[0] == 2
    assert f"the header says {stated}" in reading.warnings[0]


@pytest.mark.parametrize(
    ("quantity", "fine", "odd"),
    [("PRICE", 7, 450), ("TEMPERATURE", -35, 280), ("EMISSION", 0.9, 35), ("YIELD", 0.9, 51)],
)
def test_implausible_values(quantity, fine, odd):
    assert implausible(np.array([fine]), Quantity[quantity], "NOK") is None
    assert implausible(np.array([fine, odd]), Quantity[quantity], "NOK").startswith(f"{odd} ")


@pytest.mark.parametrize("cell", [None, "", "NaN", "-", "n/e", "#N/A", "-9999"])
def test_a_missing_price_is_an_error_and_never_zero(refusal, cell):
    message = refusal(table([1, 1, 1, cell, 1]), 5, of="PRICE")
    assert "no value for 1 of 5 steps (1 h), first at 2024-01-15 03:00+01:00" in message


def test_faults_outside_the_horizon_do_not_count(read):
    assert list(read(table([1, 2, "", "broken"])).values) == [1, 2]


def test_24_prices_for_48_hours_name_the_first_missing_hour(refusal):
    assert "24 of 48 steps (24 h), first at 2024-01-16 00:00" in refusal(table([1] * 24), 48, of="PRICE")


def test_trailing_zero_prices_are_warned_about(read):
    (warning,) = read(table([1] * 24 + [0] * 24), 48, of="PRICE").warnings
    assert "every price from 2024-01-16 00:00+01:00 on is 0" in warning


def test_omitted_repeats_of_a_price_are_held_not_interpolated(read):
    reading = read(table([10, 20, None, 40], minutes=15), 5, step="15min", fill="previous", unit="kW")
    assert list(reading.values) == [10, 20, 20, 40, 40]
    assert reading.understood["filled"].startswith("2 of 5 steps (0.5 h), first at 2024-01-15 00:30")


@pytest.mark.parametrize(("fill", "filled"), [("linear", [2, 3]), ("zero", [0, 0]), (7, [7, 7])])
def test_fill(read, fill, filled):
    reading = read(table([1, "", "", 4]), 4, fill=fill)
    assert list(reading.values) == [1, *filled, 4]
    assert "filled 2 of 4 steps" in reading.warnings[0]


def test_fill_does_not_invent_a_start_or_a_whole_horizon(refusal):
    assert "nothing to go by" in refusal(table(["", 1, 2]), fill="previous")
    assert "the file covers 2024-01-15 00:00" in refusal(table([1, 2]), start="2025-01-15", fill="previous")


def test_energy_in_a_row_before_a_gap_is_not_thinned_out(read):
    assert list(read(table([1, 1, 1, None, None, 1, 1], "kWh"), 7, fill="zero").values) == [
        1,
        1,
        1,
        0,
        0,
        1,
        1,
    ]


def test_a_running_total(read, refusal):
    content = table(range(100, 160, 2), "kWh")
    assert list(read(content, cumulative=True).values) == [2, 2]
    assert "first at 2024-01-15 01:00" in refusal(table([8, 9, 0, 1], "kWh"), 3, cumulative=True)


def test_the_jump_back_after_a_false_zero_is_no_consumption(read):
    content = table([900, 901, 0, 0, 904, 905], "kWh")
    assert list(read(content, 5, cumulative=True, fill="linear").values) == [1] * 5


def test_a_running_total_on_rows_with_two_times_is_that_at_the_end(read):
    rows = ["2024-01-14 23:00,2024-01-15 00:00,500", "2024-01-15 00:00,2024-01-15 01:00,501"]
    content = "\n".join(["From,To,kWh", *rows, "2024-01-15 01:00,2024-01-15 02:00,511"])
    assert list(read(content, cumulative=True).values) == [1, 10]


def test_a_date_on_each_days_first_row_alone_is_not_taken_for_a_header(read):
    rows = [f"{'' if hour else f'2024-01-{day}'};{hour:02}:00;5" for day in (15, 16) for hour in range(24)]
    assert list(read("\n".join(["Date;Time;kWh", *rows]), 48, column="kWh").values) == [5] * 48


@pytest.mark.parametrize(
    ("header", "of", "expected"),
    [
        ("Import T1 kWh", "POWER", 400),
        ("NO1 EUR/MWh", "PRICE", 1),
        ("Price per MWh", "PRICE", 0.1),
        ("Pris (øre)", "PRICE", 1),
        ("q_mvar", "REACTIVE_POWER", 1e5),
    ],
)
def test_a_unit_among_the_words_of_a_name(read, header, of, expected):
    reading = read(table([100] * 4, header, minutes=15), 1, of=of)
    assert (reading.values[0], reading.warnings) == (pytest.approx(expected), ())


def test_what_was_understood(read):
    assert read(table([10, 20], "Pris (øre/kWh)"), of="PRICE").understood == {
        "file": "data.csv",
        "column": "Pris (øre/kWh)",
        "time column": "time, each row's start",
        "zone": "Europe/Oslo, assumed as the file names none",
        "unit": "øre/kWh, from the file",
        "resolution": "1 h",
        "coverage": "2024-01-15 00:00+01:00 to 2024-01-15 02:00+01:00",
        "range": "0.1 to 0.2 NOK/kWh",
    }
