"""Every verb gives the JSON that it gave when it was recorded. New fields may be added.

The same runs show that every verb's report and terminal output can be read.
"""

import json

import pytest
from pytest import approx
from recorded.record import HERE, RUNS, answer_of, output_of
from report.readability import faults_of_report, faults_of_terminal

from neighbourhood.cli import app, steps
from neighbourhood.cli.study_text import show_study

# How many iterations close the gap depends on rounding, and so on the machine.
# Among hours that can stand in for each other, so does the one that a shadow price falls on.
UNSTABLE_FIELDS = {"iterations", "binding_h"}


def differences(recorded, found, path=""):
    if isinstance(recorded, dict) and isinstance(found, dict):
        for key in recorded.keys() - UNSTABLE_FIELDS:
            yield from differences(recorded[key], found.get(key, "missing"), f"{path}.{key}")
    elif isinstance(recorded, list) and isinstance(found, list) and len(recorded) == len(found):
        for index, (before, now) in enumerate(zip(recorded, found, strict=True)):
            yield from differences(before, now, f"{path}.{index}")
    else:
        expected = approx(recorded, rel=1e-4, abs=1e-4) if isinstance(recorded, float) else recorded
        if found != expected:
            yield f"{path} was {recorded!r}, and is {found!r}"


@pytest.fixture(scope="module")
def policy_folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("policy")
    answer_of("train", folder)
    return folder


@pytest.fixture
def studies(monkeypatch):
    """The studies that commands print."""
    printed = []
    print_study = steps._print

    def keep_and_print(study, as_json):
        printed.append(study)
        print_study(study, as_json)

    monkeypatch.setattr(steps, "_print", keep_and_print)
    return printed


@pytest.mark.parametrize("name", RUNS)
def test_the_answer_is_the_recorded_one_and_can_be_read(name, policy_folder, studies, capsys):
    recorded = json.loads((HERE / "answers" / f"{name}.json").read_text(encoding="utf-8"))
    assert list(differences(recorded, answer_of(name, policy_folder))) == []
    if studies:
        assert faults_of_report(studies[0]) == []
        show_study(studies[0])
    assert faults_of_terminal(capsys.readouterr().out if studies else output_of(name, policy_folder)) == []


def test_every_verb_with_json_is_recorded():
    verbs = {
        command.callback.__name__.replace("_", "-")
        for command in app.registered_commands
        if "as_json" in command.callback.__annotations__
    }
    assert verbs == {run.split()[0] for run in RUNS.values()}
