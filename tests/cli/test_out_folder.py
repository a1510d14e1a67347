"""--out replaces the results of the same case file, and nothing else."""

import json
import shutil
from pathlib import Path

import pytest
from support import command, hours

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml


def write_case(name, load=1):
    document = {"time": hours(2), "grid": {"price": 1}, "buildings": {"shed": {"electricity_kw": load}}}
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(dump_yaml(document), encoding="utf-8")


def cost_in(folder):
    return json.loads(Path(folder, "summary.json").read_bytes())["cost"]


@pytest.fixture
def solve(tmp_path, capsys, monkeypatch):
    """`north/out` already holds the results of `north/case.yaml`, which cost 2."""
    monkeypatch.chdir(tmp_path)
    write_case("north/case.yaml")
    monkeypatch.chdir("north")
    assert command(capsys, "solve", "case.yaml", "--out", "out")[0] == 0
    monkeypatch.chdir(tmp_path)
    return lambda case, out="north/out": command(capsys, "solve", case, "--out", out)


def test_the_same_file_replaces_its_results_however_it_is_edited_and_named(solve, tmp_path):
    write_case("north/case.yaml", 5)
    assert solve(tmp_path / "north/out/../case.yaml")[0] == 0
    assert cost_in("north/out") == pytest.approx(10)


@pytest.mark.parametrize("name", ["north/other.yaml", "south/case.yaml"])
def test_another_files_results_are_refused_and_kept(solve, name):
    write_case(name, 5)
    for _ in range(2):
        status, _, error = solve(name)
        assert (status, cost_in("north/out")) == (2, pytest.approx(2))
        assert "holds the results of" in error
        assert str(Path("north/case.yaml")) in error


def test_a_copy_of_the_whole_project_owns_its_own_results(solve):
    shutil.copytree("north", "south")
    assert solve("south/case.yaml", "south/out")[0] == 0
    assert solve("north/case.yaml", "south/out")[0] == 2


def test_results_that_a_script_or_an_earlier_version_wrote_go_by_the_files_name(solve):
    write_case("north/other.yaml", 5)
    nb.save_results(nb.solve(nb.load_case("north/other.yaml")), "north/out")
    assert solve("north/case.yaml")[0] == 2
    assert solve("north/other.yaml")[0] == 0


def test_an_earlier_result_that_the_case_reads_is_not_replaced(solve):
    write_case("north/case.yaml", {"file": "out/schedule.csv", "column": "import_kw", "scale": 2})
    status, _, error = solve("north/case.yaml")
    assert (status, cost_in("north/out")) == (2, pytest.approx(2))
    assert "schedule.csv is an input" in error
    assert solve("north/case.yaml", "north/next")[0] == 0
    assert cost_in("north/next") == pytest.approx(4)


def test_an_input_that_merely_lies_in_the_folder_is_no_obstacle(solve):
    shutil.copy("north/out/schedule.csv", "north/out/schedule-of-mine.csv")
    write_case("north/case.yaml", {"file": "out/schedule-of-mine.csv", "column": "import_kw"})
    assert solve("north/case.yaml")[0] == 0
    assert Path("north/out/schedule-of-mine.csv").exists()
