"""The help that leads to a verb, the option --state, and wide tables."""

import json

import pandas as pd
import pytest
import typer
from support import ROOT, command

from neighbourhood.cli import app
from neighbourhood.cli.terminal import WIDTH, show_table

STORED = ROOT / "tests/stored/format-1"
WITH_POLICY = (STORED / "case.yaml", "--policy", STORED / "results", "--json")
COMMANDS = typer.main.get_command(app).commands


def test_help_leads_from_a_question_to_every_verb(capsys):
    lines = command(capsys, "--help")[1].splitlines()
    assert sorted(line.split()[-1] for line in lines if "? " in line) == sorted(COMMANDS)


def test_every_verb_with_a_policy_says_what_happens_without():
    helps = [option.help for verb in COMMANDS.values() for option in verb.params if "--policy" in option.opts]
    assert len(helps) == 7
    assert [text for text in helps if "Without it" not in text and "cannot be left out" not in text] == []


def answer(capsys, *arguments):
    status, out, error = command(capsys, *arguments)
    assert status == 0, error
    return json.loads(out)


def test_operate_takes_names_and_values_as_it_takes_a_file(capsys):
    day = ("operate", *WITH_POLICY, "--date", "2025-01-31")
    state = json.loads((STORED / "state.json").read_text())["state"]
    named = [word for name, value in state.items() for word in ("--state", f"{name}={value:.12f}")]
    from_file = answer(capsys, *day, "--state", STORED / "state.json")
    assert answer(capsys, *day, *named)["state"] == pytest.approx(from_file["state"], abs=1e-6)
    changed = answer(
        capsys, *day, "--state", STORED / "state.json", "--state", f"co2_kg={state['co2_kg'] + 500}"
    )
    assert changed["state"]["co2_kg"] > from_file["state"]["co2_kg"] + 400


def test_value_takes_a_file_as_it_takes_names_and_values(capsys, tmp_path):
    day = ("value", *WITH_POLICY, "--date", "2025-02-01")
    (tmp_path / "a=b.yaml").write_text("co2_kg: [100, 400]")
    assert answer(capsys, *day, "--state", tmp_path / "a=b.yaml") == answer(
        capsys, *day, "--state", "co2_kg=100,400"
    )
    [row] = answer(capsys, "value", *WITH_POLICY, "--state", STORED / "state.json")["values"]
    assert row["date"] == "2025-01-31"


@pytest.mark.parametrize("verb", ["value", "operate"])
def test_a_state_that_is_neither_says_both_forms(capsys, verb):
    status, _, error = command(capsys, verb, *WITH_POLICY, "--date", "2025-01-31", "--state", "lost.json")
    assert (status, error.strip()) == (
        2,
        "--state lost.json: there is no such file. Give a file, or NAME=VALUES without spaces.",
    )


def test_a_wide_table_is_split_and_loses_no_number(capsys):
    cells = {f"Column {index}, NOK": [f"1,000,{index:03}"] for index in range(30)}
    show_table(pd.DataFrame(cells, pd.Index(["a long name " * 20], name="Name")))
    out = capsys.readouterr().out
    assert max(map(len, out.splitlines())) <= WIDTH
    assert [cell for [cell] in cells.values() if cell not in out] == []
