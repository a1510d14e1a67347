"""Sweeps that rank their inputs, mix buildings, and collect other studies."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from support import case, command, lossless

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.studies.sweep.axes import axis_of
from neighbourhood.studies.sweep.ranking import effects_on, sampled_fractions

SIZE = "batteries.pack.capacity_kwh"


@pytest.fixture
def street():
    """8 kWh at price 5; each kWh of battery moves one to price 1, and so saves 4."""
    return case(2, [1, 5], [0, 8], batteries={"pack": lossless(1)})


def test_the_answer_leads_with_the_saving_and_not_with_the_lowest_tariff(street):
    """The savings 4, 8, 12 and 24 have a variance of 56. Along the size it is 40, and along the price 20."""
    study = nb.sweep(street, {"grid.price.scale": [1, 2], SIZE: [1, 3]})
    assert study.findings[0].startswith("Flexibility saves 4 to 24 NOK, and most with")
    assert "The capacity of the battery “pack” matters most" in study.findings[0]
    effects = {one["input"]: one["share"] for one in study.summary["ranking"]["saving"]}
    assert effects == approx({SIZE: 40 / 56, "grid.price.scale": 20 / 56})
    assert [run["reference"]["cost"] for run in study.summary["runs"]] == approx([40, 40, 80, 80])
    assert (study.data["saving"].attrs["units"], study.data[SIZE].attrs["units"]) == ("NOK", "kWh")


def test_the_intervals_hold_the_true_effects_of_ishigamis_function():
    axes = [axis_of(name, nb.Range(0, 1), "NOK") for name in "abc"]
    true = {"a": 0.5576, "b": 0.4424, "c": 0.2437}
    held = []
    widths = []
    for seed in range(20):
        a, b, c = np.pi * (2 * sampled_fractions(3, 64, seed).T - 1)
        effects = effects_on(np.sin(a) * (1 + 0.1 * c**4) + 7 * np.sin(b) ** 2, axes, is_sample=True)
        held += [one.low <= true[one.input] <= one.high for one in effects]
        widths += [one.high - one.low for one in effects]
    assert np.mean(held) >= 0.9 and np.median(widths) < 0.5


def test_ranges_are_sampled_and_ranked(street, tmp_path):
    """The fee is paid with and without the battery, so it moves the cost and not the saving."""
    study = nb.sweep(street, {"grid.import_fee": nb.Range(0, 5), SIZE: nb.Range(0, 4)}, samples=8)
    assert study.data["saving"].to_numpy() == approx(4 * study.data[SIZE].to_numpy(), abs=1e-6)
    size, fee = study.summary["ranking"]["saving"]
    assert (size["input"], size["first_share"], fee["share"]) == (SIZE, 1, approx(0, abs=1e-9))
    assert study.summary["ranking"]["cost"][0]["input"] == "grid.import_fee"
    nb.save_results(study, tmp_path)
    xr.testing.assert_identical(nb.load_results(tmp_path).data, study.data)


def test_runs_without_a_schedule_leave_no_ranking(street):
    study = nb.sweep(street, {"grid.import_limit_kw": [3, 9], SIZE: [1, 2]})
    assert not study.summary["ranking"] and any("not ranked" in line for line in study.findings)


def test_a_mix_is_an_axis_like_any_other():
    groups = {"old": {"electricity_kw": 5, "count": 4}, "new": {"electricity_kw": 1, "count": 0}}
    values = {"share": nb.Mix(keep="count", points=3), "grid.price": [1, 2]}
    data = nb.sweep(case(1, buildings=groups), values).data
    assert data["cost"].sel({"share": 0.5, "grid.price": 2}) == approx(24)
    assert data["new_count"].to_numpy().tolist() == [0, 2, 4]
    with pytest.raises(nb.InputError, match="set by two"):
        nb.sweep(case(1, buildings=groups), values | {"buildings.old.count": [1, 2]})


def test_series_get_short_labels(street):
    times = pd.date_range("2025-01-01", periods=500, freq="h", tz="UTC")
    low, high = pd.Series(1.0, times), pd.Series(2.0, times)
    for given, labels in (
        ([low, high], ["series 1, mean 1", "series 2, mean 2"]),
        ([low.rename("wet"), high.rename("dry")], ["wet", "dry"]),
        ({2030: low, 2040: high}, [2030, 2040]),
    ):
        study = nb.sweep(street, {"grid.price": given})
        assert study.table["cost"].to_dict() == approx(dict(zip(labels, [8, 16], strict=True)))
        assert len(repr(study)) < 3000


def test_other_studies_are_collected(street):
    limited = nb.load_case(street, {"grid.import_limit_kw": 6})
    study = nb.sweep(limited, {SIZE: [1, 3]}, collect=["congestion", "connection"])
    assert list(study.table["enough"]) == [0, 1]
    assert list(study.table["connection_kw"]) == approx([7, 5], rel=0.01)
    assert study.findings[0].startswith("Flexibility is enough in 1 of 2 runs.")
    own = nb.sweep(limited, {SIZE: [1, 3]}, collect={"own_cost": lambda variant: nb.solve(variant).cost})
    assert list(own.table["own_cost"]) == approx([np.nan, 28], nan_ok=True)


@pytest.mark.parametrize(
    ("values", "options", "words"),
    [
        ({SIZE: nb.Range(2, 1)}, {}, "the lower first"),
        ({SIZE: nb.Range(1, 2)}, {"samples": 10}, "power of two"),
        ({SIZE: [1]}, {"collect": ["conection"]}, "Did you mean connection"),
        ({SIZE: [1]}, {"collect": ["connection.conection_kw"]}, "Did you mean connection_kw"),
        ({SIZE: [1]}, {"collect": {"cost": len}}, "has a column cost"),
    ],
)
def test_bad_input(street, values, options, words):
    with pytest.raises(nb.InputError, match=words):
        nb.sweep(street, values, **options)


def test_the_command_takes_ranges_and_a_mix(tmp_path, capsys):
    groups = {"old": {"electricity_kw": 5, "count": 4}, "new": {"electricity_kw": 1, "count": 0}}
    (tmp_path / "case.yaml").write_text(dump_yaml(case(1, buildings=groups).origin.document))
    words = ["sweep", tmp_path / "case.yaml", "--mix=old,new", "--keep=count", "--range=grid.price=1,1.1"]
    status, out, _ = command(capsys, *words, "--samples=8", "--json")
    assert status == 0 and json.loads(out)["ranking"]["cost"][0]["input"] == "share"
