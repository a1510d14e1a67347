"""Every verb gives the fields and the headline figures that it gave when it was recorded. New fields may be added.

The same runs show that every verb's report and terminal output can be read.
"""

import re

import pytest
import yaml
from pytest import approx
from recorded.record import ANSWERS, RUNS, answer_of, essentials, output_of
from report.readability import faults_of_report, faults_of_terminal

from generators.json_fields import VERBS, fields_of
from neighbourhood.cli import app, steps
from neighbourhood.cli.study_text import show_study

RECORDED = yaml.safe_load(ANSWERS.read_text(encoding="utf-8"))


def paths_of(value, path=""):
    """The path of every number and text in an answer, as the reference writes it."""
    if isinstance(value, dict):
        for key, entry in value.items():
            yield from paths_of(entry, f"{path}.{key}" if path else key)
    elif isinstance(value, list):
        for entry in value:
            yield from paths_of(entry, f"{path}[]")
    elif value is not None:
        yield path


def undescribed_fields(name, answer):
    """Records are checked when the reference is written. This also covers the columns of tables."""
    described = [
        field.path for form in VERBS[RUNS[name].split()[0]] for field in fields_of(form, expand=True)
    ]
    pattern = re.compile("|".join(re.escape(path).replace("NAME", ".+") for path in described))
    return {path for path in paths_of(answer) if not pattern.fullmatch(path)}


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
    recorded = RECORDED[name]
    answer = answer_of(name, policy_folder)
    assert undescribed_fields(name, answer) == set()
    found = essentials(answer)
    assert set(recorded["fields"].split()) - set(found["fields"].split()) == set()
    figures = {path: found["figures"].get(path) for path in recorded["figures"]}
    assert figures == approx(recorded["figures"], rel=1e-4, abs=1e-4)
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
