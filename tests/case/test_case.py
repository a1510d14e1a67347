"""Series forms, overrides, and faults in a case."""

import json
import warnings

import jsonschema
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from support import ROOT, case, hours, house, small_tree

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.case.json_schema import json_schema
from neighbourhood.case.yaml_text import load_yaml


@pytest.mark.parametrize(
    ("series", "time", "values"),
    [
        ({"by_hour": list(range(24))}, hours(24, step="12h"), [5.5, 17.5]),
        ({"by_hour": list(range(24))}, hours(1, "2025-01-06T03:00", "30min"), [3, 3]),
        (
            {"by_month": [1, {"value": 2, "scale": 2, "add": 1}] + [0] * 10},
            hours(48, "2025-01-31", "1d"),
            [1, 5],
        ),
        ({"workdays": 1, "other_days": 2}, hours(72, "2025-04-30", "1d", country="NO"), [1, 2, 1]),
        (
            {"by_hour": list(range(24))},
            {"start": "2025-10-26T01:00", "end": "2025-10-26T04:00", "zone": "Europe/Oslo"},
            [1, 2, 2, 3],
        ),
    ],
)
def test_series_forms(series, time, values):
    assert case(time, series).grid.price == approx(values)


def test_scale_and_add_work_on_top_and_defaults_follow():
    changed = nb.load_case(case(1, {"value": 1, "scale": 2, "add": 1}), {"grid.price.scale": 1.5})
    assert (changed.grid.price, changed.grid.export_price) == (approx([4.5]), approx([4.5]))
    assert nb.load_case(changed, {"grid.export_price.add": -1}).grid.export_price == approx([3.5])


def test_a_case_is_frozen():
    frozen = case(1)
    with pytest.raises(ValueError, match="frozen"):
        frozen.grid.vat = 1
    with pytest.raises(ValueError, match="read-only"):
        frozen.grid.price[0] = 5


def test_an_override_that_changes_nothing_warns():
    warm = case(1, weather={"temperature": 5}, load=1)
    with pytest.warns(nb.CaseWarning, match="weather.temperature.add changes nothing"):
        nb.load_case(warm, {"weather.temperature.add": -4})
    with pytest.raises(nb.InputError, match="Did you mean load"):
        nb.load_case(warm, {"buildings.laod.count": 2})


def test_every_fault_is_listed_at_once_with_its_path_and_a_remedy():
    batteries = {"pack": {"capacity_kwh": 5, "start_level": 51, "charge_eficiency": 0.9}}
    with pytest.raises(nb.InputError) as error:
        case(2, [1, 2, 3], batteries=batteries, buildings={"a": {"archetype": "TEK78"}})
    text = str(error.value)
    assert "has 4 problems" in text
    assert "grid.price: has 3 values, but needs a list of 2" in text
    assert "buildings.a.archetype: there is no archetype 'TEK78'. Did you mean TEK87?" in text
    assert (
        "batteries.pack.start_level: is 51, but must be at most 1. Shares are fractions: did you mean 0.51?"
        in text
    )
    assert "batteries.pack.charge_eficiency: unknown key. Did you mean charge_efficiency?" in text


@pytest.mark.parametrize(
    ("time", "message"),
    [
        (
            {"start": "2025-03-30", "end": "2025-03-31", "step": "2h", "zone": "Europe/Oslo"},
            "Set end to 2025-03-31T01:00",
        ),
        ({"start": "2025-01-01", "end": "2035-01-01", "step": "1min"}, "more than 600,000"),
        ({"start": "2025-01-01", "end": "2025-01-02", "zone": "Europe/Olso"}, "Did you mean Europe/Oslo"),
    ],
)
def test_faulty_horizons(time, message):
    with pytest.raises(nb.InputError, match=message):
        case(time)


def test_an_archetype_and_the_weather_make_a_whole_group():
    weather = {
        "latitude": 60,
        "longitude": 0,
        "temperature": -5,
        "irradiance": {"by_hour": [0] * 10 + [100] * 4 + [0] * 10},
    }
    filled = case(
        48,
        weather=weather,
        buildings={"old": {"archetype": "TEK87", "count": 60}},
        pv={"roof": {"capacity_kw": 1, "tilt": 60}},
    )
    old, profile = filled.buildings["old"], filled.pv["roof"].profile
    assert dict(old.thermal) == {key: house()["thermal"][key] for key in dict(old.thermal)}
    assert 0.12 * 21 - 1 < old.reference_heat_kw.mean() < 0.12 * 27
    assert profile[12] > 0.1 == approx(profile[0] + 0.1)  # a steep panel gains from a low sun


@pytest.mark.parametrize("path", sorted(examples.folder().glob("*.yaml")), ids=lambda path: path.stem)
def test_the_json_schema_accepts_the_examples_and_refuses_a_misspelt_key(path):
    document = load_yaml(path)
    jsonschema.validate(document, json_schema())
    document["grid"]["price"] = {"fil": "prices.csv"}
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(document, json_schema())


def test_the_published_schema_is_current():
    published = json.loads((ROOT / "docs/case.schema.json").read_text(encoding="utf-8"))
    assert published == json_schema(), "run make docs"


def places(node, path=()):
    yield path
    for key, child in (
        node.items() if isinstance(node, dict) else enumerate(node[:1]) if isinstance(node, list) else []
    ):
        yield from places(child, (*path, key))


WHOLE = small_tree(
    weather={"latitude": 60, "longitude": 10, "temperature": 0, "irradiance": 50},
    pv={"roof": {"capacity_kw": 5}},
    vehicles={"car": {"capacity_kwh": 40, "away": "06:00-12:00"}},
    heat_sources={"pump": {"capacity_kw": {"max": 5, "yearly_cost": 1}, "heat_pump": {}}},
    appliances={"washer": {"kind": "uninterruptible", "profile_kw": [1], "period": "6h"}},
).origin.document
ODD = [
    None,
    -1,
    0,
    1e300,
    10**30,
    float("nan"),
    True,
    "",
    "x",
    "09:00",
    "1d",
    [],
    [1],
    [[]],
    {},
    {"x": 1},
    {"scale": 2},
    {"file": "none"},
    {"max": 1},
]


@settings(max_examples=600, derandomize=True, deadline=None)
@given(st.sampled_from(list(places(WHOLE))[1:]), st.sampled_from(ODD))
def test_a_mutated_case_is_read_or_refused_with_its_reason(path, value):
    document = node = json.loads(json.dumps(WHOLE))
    for key in path[:-1]:
        node = node[key]
    node[path[-1]] = value
    try:
        with warnings.catch_warnings(action="ignore", category=nb.CaseWarning):
            loaded = nb.load_case(document)
    except nb.InputError as error:
        assert error.problems
    else:
        assert all(np.isfinite(series).all() for series in loaded.series().values())
