"""A case beyond the stated limits is refused before its series are read, with the remedy."""

import pytest

import neighbourhood as nb
from neighbourhood.errors import InputError

DAY = {"time": {"start": "2025-01-01", "end": "2025-01-02"}, "grid": {"price": 0.1}}
UNREAD = {"electricity_kw": {"file": "missing.csv"}}
NAMES = [f"n{number}" for number in range(100_000)]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"time": {"start": "2025-01-01", "end": "2125-01-01"}},
            "876,576 steps are more than 600,000.*appraise",
        ),
        ({"customers": {"home": {"names": NAMES}}}, "home.names: makes 100,000 customers.*screen"),
        ({"customers": {"a": {"count": 10}, "b": {"count": 9991}}}, "b.count: makes 10,001 customers"),
        ({"customers": {"home": {"count": 10**9}}}, "makes 1,000,000,000 customers"),
        ({"buildings": dict.fromkeys(NAMES[:10_001], UNREAD)}, "buildings: has 10,001 entries.*`count`"),
        (
            {
                "time": {"start": "2025-01-01", "end": "2075-01-01"},
                "buildings": dict.fromkeys(NAMES[:500], UNREAD),
            },
            "500 entries can be followed for at most 400,000 steps.*time.step",
        ),
    ],
)
def test_what_is_too_large_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        nb.load_case(DAY | keys)
