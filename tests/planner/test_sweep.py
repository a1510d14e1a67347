import itertools
import json

import numpy as np
import pytest
import xarray as xr
from support import case, command, lossless, peak_problem

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.model.optimise import optimise
from neighbourhood.parallel import Workers
from neighbourhood.policy.operation import operators
from neighbourhood.runs import runner

SIZES = {"batteries.pack.capacity_kwh": [0, 2, 4]}


@pytest.fixture
def street():
    """8 kWh at price 5; each kWh of battery moves one to price 1."""
    return case(2, [1, 5], [0, 8], batteries={"pack": lossless(1)})


@pytest.fixture
def solves(monkeypatch):
    """The capacities that were solved. One in `stop_at` presses Ctrl-C instead."""

    class Record(list):
        stop_at = ()

    def solve(one, *arguments, **options):
        if (battery := one.batteries["pack"]).capacity_kwh in record.stop_at:
            raise KeyboardInterrupt
        if battery.flexible:
            record.append(battery.capacity_kwh)
        return optimise(one, *arguments, **options)

    record = Record()
    monkeypatch.setattr(operators, "optimise", solve)
    return record


def test_every_combination_equals_a_plain_solve(street, tmp_path):
    values = {"batteries.pack.capacity_kwh": np.array([4, 0]), "grid.price.scale": [2, 3]}
    study = nb.sweep(street, values)
    assert study.data["cost"].to_numpy() == pytest.approx(np.array([[48, 72], [80, 120]]))
    for run, point in zip(study.summary["runs"], itertools.product(*values.values()), strict=True):
        assert list(run["set"].values()) == list(point)
        assert run["costs"] == pytest.approx(nb.solve(nb.load_case(street, run["set"])).costs)
    assert list(study.table["saving"]) == pytest.approx([32, 48, 0, 0])
    nb.save_results(study, tmp_path)
    xr.testing.assert_equal(nb.load_results(tmp_path).data, study.data)


def test_values_may_be_series_and_nothing(street, tmp_path):
    study = nb.sweep(street, {"grid.demand_charge": [None, {"rate_per_kw": 10}]}, operation="reference")
    assert list(study.table["cost"]) == pytest.approx([40, 120])
    nb.save_results(study, tmp_path)
    assert list(nb.load_results(tmp_path).table.index) == ["null", '{"rate_per_kw": 10}']


def test_cases_that_do_not_fit_in_memory_are_read_again(street, monkeypatch):
    monkeypatch.setattr(runner, "_KEPT_BYTES", 0)
    assert list(nb.sweep(street, SIZES).table["cost"]) == pytest.approx([40, 32, 24])


def test_an_impossible_point_is_recorded(street):
    study = nb.sweep(street, {"grid.import_limit_kw": [3, 7]})
    assert list(study.table["status"]) == ["impossible", "done"]
    assert "import_limit_kw is missed" in study.summary["runs"][0]["message"]
    assert list(study.table["cost"]) == pytest.approx([np.nan, 36], nan_ok=True)


def test_a_chosen_size_is_a_column(street):
    sized = nb.load_case(street, {"batteries.pack.capacity_kwh": {"max": 20, "yearly_cost": 1}})
    sized = nb.load_case(sized, {"grid.export_price": 0})
    table = nb.sweep(sized, {"batteries.pack.capacity_kwh.yearly_cost": [1, 1e6]}).table
    assert list(table["batteries.pack.capacity_kwh (chosen)"]) == pytest.approx([8, 0], abs=1e-6)


def test_the_policy_does_not_know_the_second_day():
    """Without a battery the days cost 48 + (24 + 120) or 48 + (144 + 720)."""
    study = nb.sweep(peak_problem(), {"batteries.pack.capacity_kwh": [0, 24]}, operation="policy")
    assert list(study.table["lower_bound"]) == pytest.approx([552, 12 * 46])


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"batteries.pack.capacity_kwh": [1, "big"]}, "must be a number"),
        ({"batteries.pack.capacity": [1]}, "Did you mean capacity_kwh"),
        ({"buildings.school.count": [1, 2]}, "has no buildings.school"),
        ({"grid.vat": []}, "no list of values"),
        ({"grid.vat": "0.25"}, "no list of values"),
        ({"grid.vat": [0, 0.0]}, "twice"),
        ({"currency": ["NOK", "EUR"]}, "different currencies"),
        ({}, "Nothing is varied"),
        ({"grid.price": range(101), "grid.import_fee": range(100)}, "more than 10,000 runs"),
    ],
)
def test_bad_input_is_refused_before_any_run(street, solves, tmp_path, values, words):
    with pytest.raises(nb.InputError, match=words):
        nb.sweep(street, values, folder=tmp_path / "out")
    assert not solves and not (tmp_path / "out").exists()


def test_a_path_that_changes_nothing_is_warned_of_and_run_once(street, solves):
    with pytest.warns(nb.CaseWarning, match="weather.temperature changes nothing"):
        nb.sweep(street, {"weather.temperature": [0, 5]})
    assert solves == [1]


def test_ctrl_c_keeps_finished_runs_and_the_folder_resumes(street, solves, tmp_path):
    solves.stop_at = [4]
    first = nb.sweep(street, SIZES, folder=tmp_path, workers=Workers(1))
    assert list(first.table["status"]) == ["done", "done", "not run"] and not first.summary["complete"]
    with (tmp_path / "sweep-runs.jsonl").open("a") as file:
        file.write('\n{"key": "torn')
    solves.stop_at = []
    for _ in range(2):
        assert list(nb.sweep(street, SIZES, folder=tmp_path).table["cost"]) == pytest.approx([40, 32, 24])
    assert solves == [0, 2, 4]


def test_runs_on_other_data_are_not_resumed(tmp_path):
    prices = tmp_path / "prices.csv"
    for price in (5, 6):
        prices.write_text(f"time,price\n2025-01-06T00:00Z,1\n2025-01-06T01:00Z,{price}\n")
        street = case(2, {"file": prices, "column": "price"}, [0, 8])
        assert nb.sweep(street, {"grid.vat": [0]}, folder=tmp_path).table["cost"].item() == 8 * price


def test_a_foreign_file_is_left_alone(street, tmp_path):
    (tmp_path / "sweep-runs.jsonl").write_text("mine")
    with pytest.raises(nb.InputError, match="will not be overwritten"):
        nb.sweep(street, SIZES, folder=tmp_path)
    assert (tmp_path / "sweep-runs.jsonl").read_text() == "mine"


def test_the_command(street, solves, tmp_path, capsys):
    (tmp_path / "case.yaml").write_text(dump_yaml(street.origin.document))
    words = (
        "sweep",
        tmp_path / "case.yaml",
        "--vary",
        "batteries.pack.capacity_kwh=0,4",
        "--out",
        tmp_path / "out",
    )
    solves.stop_at = [4]
    assert command(capsys, *words)[0] == 130
    solves.stop_at = []
    status, out, _ = command(capsys, *words, "--json")
    assert status == 0
    assert [run["cost"] for run in json.loads(out)["runs"]] == pytest.approx([40, 24])
