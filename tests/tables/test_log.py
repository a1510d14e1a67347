"""Measurements on their own times."""

import numpy as np
import pandas as pd
import pytest

from neighbourhood.errors import InputError
from neighbourhood.tables import Quantity, read_log

HEAT = {"heat": ("Heat", Quantity.POWER, None)}


@pytest.fixture
def log(tmp_path):
    def log(text, columns=HEAT, **keys):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return read_log(tmp_path / "log.csv", columns, **keys)

    return log


def test_stamps_are_sorted_and_gaps_stay(log):
    frame = log(
        "Tid;Heat (Wh);Inne (K)\n15.01.2024 00:30;;294,15\n15.01.2024 00:00;500;293,15\n"
        "15.01.2024 01:00;750;",
        HEAT | {"indoor": ("inne", Quantity.TEMPERATURE, None)},
        zone="Europe/Oslo",
    )
    assert list(frame.index) == [0, 0.5, 1]
    np.testing.assert_allclose(frame.to_numpy(), [[1, 20], [np.nan, 21], [1.5, np.nan]])
    assert frame.attrs["start"] == pd.Timestamp("2024-01-14 23:00Z")


@pytest.mark.parametrize(
    ("header", "step", "keys"), [("Time", 1800, {}), ("Time (min)", 30, {}), ("t", 0.5, {"time_unit": "h"})]
)
def test_elapsed_time(log, header, step, keys):
    """Seconds from 30,000 to 70,000 look like a spreadsheet's day numbers."""
    frame = log("\n".join([f"{header},Heat", *(f"{row * step:.1f},1" for row in range(40))]), **keys)
    assert list(frame.index) == [row / 2 for row in range(40)]


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("Time,Heat\n0,1\n10,1\n20,1", {}, "`time_unit`"),
        ("Time,Heat\n0,1\n10,1", {"time_unit": "weeks"}, "`time_unit` is 'weeks'"),
        ("Time,Heat\n2024-10-27 02:00,1\n2024-10-27 02:00,2", {}, "give `zone`"),
        ("Time,Heat\n2024-01-15 00:00,1\n2024-01-15 01:00,off", {}, "row 3, column 'Heat': 'off'"),
        ("Time,Power\n2024-01-15 00:00,1\n2024-01-15 01:00,2", {}, "no column 'Heat'"),
    ],
)
def test_refusals(log, text, keys, message):
    with pytest.raises(InputError, match=r"log\.csv") as error:
        log(text, **keys)
    assert message in str(error.value)
