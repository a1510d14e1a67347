"""Records go to strict JSON and come back."""

import json
import math
from dataclasses import dataclass, field

import numpy as np
import pytest

from neighbourhood.core.records import OMIT_IF_NONE, from_plain, to_plain, written_as
from neighbourhood.results.storage import to_json


@dataclass(frozen=True)
class Month:
    import_: float = field(metadata=written_as("import"))
    gap: float | None = None


@dataclass(frozen=True)
class Year:
    months: tuple[Month, ...]
    peaks: dict[str, float]
    note: str | None = field(default=None, metadata=OMIT_IF_NONE)


def test_a_number_that_is_unknown_comes_back_as_nan_unless_it_may_be_none():
    text = to_json(to_plain(Year((Month(1.5), Month(math.nan, math.nan)), {"Tøyen": math.inf})))
    plain = json.loads(text)
    assert text.isascii()
    assert plain == {
        "months": [{"import": 1.5, "gap": None}, {"import": None, "gap": None}],
        "peaks": {"Tøyen": None},
    }
    year = from_plain(Year, plain | {"a later key": 1})
    assert (year.months[0], year.months[1].gap, year.note) == (Month(1.5), None, None)
    assert math.isnan(year.months[1].import_) and math.isnan(year.peaks["Tøyen"])
    assert plain["peaks"] == {"Tøyen": None}


def test_numpys_values_are_written_as_pythons():
    data = {np.int64(1): np.array([0.1, np.nan]), 2.5: (np.float32("inf"), np.bool_(True), np.str_("a"))}
    assert json.loads(to_json(data)) == {"1": [0.1, None], "2.5": [None, True, "a"]}


def test_a_value_of_the_wrong_kind_is_refused():
    with pytest.raises(ValueError, match="months"):
        from_plain(Year, {"months": 3, "peaks": {}})
