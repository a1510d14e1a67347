"""The command line as a user meets it."""

import json
import subprocess
import sys

import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from support import command, peak_problem

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.cli import app

DAYS = ("--set", "time.end=2025-01-04")


@pytest.fixture
def problem(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.yaml").write_text(dump_yaml(peak_problem().origin.document))
    return "case.yaml"


def test_run_prints_one_object_and_writes_results_that_open_again(problem, capsys, tmp_path):
    status, out, _ = command(capsys, "run", problem, "--json", "--out", "out")
    found = json.loads(out)
    assert status == 0
    assert [found["reference"]["cost"], found["foresight"]["cost"], found["policy"]["lower_bound"]] == approx(
        [192, 192, 552]
    )
    assert json.loads((tmp_path / "out/summary.json").read_text()) == {"format": 1} | found
    study, again = nb.load_results("out"), nb.run(nb.load_case(problem))
    pd.testing.assert_frame_equal(study.table, again.table)
    xr.testing.assert_identical(study.results["policy"].schedule, again.results["policy"].schedule)
    xr.testing.assert_equal(study.data.drop_vars("seconds"), again.data.drop_vars("seconds"))
    assert nb.load_policy("out", nb.load_case(problem)).lower_bound == approx(552)


def test_the_schedule_has_both_repeated_hours_and_can_be_read_as_a_series(tmp_path, capsys):
    time = {"start": "2026-10-25T01:00", "end": "2026-10-25T04:00", "zone": "Europe/Oslo"}
    document = {
        "time": time,
        "grid": {"price": 1},
        "buildings": {"=a/../b": {"electricity_kw": [1, 2, 3, 4]}},
    }
    (tmp_path / "case.yaml").write_text(dump_yaml(document))
    assert command(capsys, "solve", tmp_path / "case.yaml", "--out", tmp_path)[0] == 0
    table = pd.read_csv(tmp_path / "schedule.csv")
    assert list(table["time"][1:3]) == ["2026-10-25T02:00:00+02:00", "2026-10-25T02:00:00+01:00"]
    assert "'=a/../b" in (tmp_path / "table-buildings.csv").read_text()
    again = {"buildings": {"b": {"electricity_kw": {"file": "schedule.csv", "column": "import_kw"}}}}
    assert nb.load_case(tmp_path / "case.yaml", again).buildings["b"].electricity_kw == approx([1, 2, 3, 4])


@pytest.mark.parametrize(
    ("arguments", "status", "says"),
    [
        (["solve", "--set", "batteries.pack.start_level=50"], 2, "batteries.pack.start_level: is 50"),
        (["solve", "--set", "grid.vat"], 2, "write it as NAME=VALUE"),
        (["run", "--set", "grid.import_limit_kw=0.5"], 3, "grid.import_limit_kw is missed by"),
        (["simulate", "--policy", "nowhere"], 2, "There is no policy at nowhere"),
        (["simulate", "--years", "0"], 2, "years is 0"),
        (["compare", "--strategy", "roling"], 2, "Did you mean rolling"),
    ],
)
def test_a_failure_names_its_cause_and_writes_nothing(problem, capsys, tmp_path, arguments, status, says):
    found, out, error = command(capsys, arguments[0], problem, *arguments[1:], "--out", "out", "--json")
    assert (found, out) == (status, "")
    assert says in error
    assert not (tmp_path / "out").exists()


def test_a_users_file_is_noticed_before_solving_and_spared(problem, capsys, tmp_path):
    (tmp_path / "report.html").write_text("mine")
    status, _, error = command(capsys, "run", problem, "--out", ".")
    assert (status, "Solving" in error, (tmp_path / "report.html").read_text()) == (2, False, "mine")


def test_new_never_overwrites_an_edited_case(tmp_path, capsys):
    assert command(capsys, "new", tmp_path)[0] == 0
    assert json.loads(command(capsys, "check", tmp_path / "case.yaml", "--json", *DAYS)[1])["steps"] == 72
    (tmp_path / "case.yaml").write_text("mine")
    assert command(capsys, "new", tmp_path)[0] == 2
    assert (tmp_path / "case.yaml").read_text() == "mine"


def test_names_stay_text_in_the_terminal(problem, capsys):
    _, out, _ = command(
        capsys,
        "check",
        problem,
        "--set",
        'buildings={"[red]x\\e[2J": {electricity_kw: 1}}',
        "--set",
        "uncertainty=null",
    )
    assert "buildings.[red]x\\x1b[2J.electricity_kw" in out


def test_operate_takes_yesterdays_summary_and_a_forecast_file(problem, capsys, tmp_path):
    command(capsys, "train", problem, "--out", "trained")
    command(capsys, "operate", problem, "--policy", "trained", "--date", "2025-01-06", "--out", "first")
    (tmp_path / "load.csv").write_text("time,kW\n2025-01-07 00:00,7\n2025-01-07 12:00,4\n")
    (tmp_path / "forecast.yaml").write_text("buildings.load.electricity_kw: {file: load.csv, column: kW}")
    options = [
        "--state",
        "first/summary.json",
        "--forecast",
        "forecast.yaml",
        "--measured",
        "batteries.pack.level_kwh=24",
    ]
    _, out, _ = command(
        capsys, "operate", problem, "--policy", "trained", "--date", "2025-01-07", *options, "--json"
    )
    assert json.loads(out)["schedule"]["import_kw"] == approx([5, 4])


def test_every_verb_shows_an_example_and_help_imports_nothing_heavy():
    assert all("Example: neighbourhood " in verb.callback.__doc__ for verb in app.registered_commands)
    code = "import sys, neighbourhood.cli; print({'numpy', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("arguments", [["--verbose", "train"], ["train", "--verbose"]])
def test_verbose_logs_on_standard_error_and_only_when_asked(problem, capsys, arguments):
    _, out, error = command(capsys, *arguments, problem, "--json")
    assert json.loads(out)["lower_bound"] == approx(552)
    assert error.count("neighbourhood.policy.training.train: Iteration 1,") == 1
    assert "neighbourhood." not in command(capsys, "train", problem)[2]
