"""Record what the verbs answer: python tests/recorded/record.py NAME ...

Record an answer again only when it is meant to change, and say why in the commit.
"""

import io
import json
import shlex
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from pathlib import Path

import yaml

from neighbourhood.cli import main

HERE = Path(__file__).resolve().parent
RUNS = yaml.safe_load((HERE / "runs.yaml").read_text(encoding="utf-8"))


def output_of(name, policy_folder, *options):
    """Run one command in this process, and return what it prints."""
    with tempfile.TemporaryDirectory() as scratch, chdir(HERE / "inputs"):
        folders = {"POLICY": str(policy_folder), "SCRATCH": scratch}
        words = [folders.get(word, word) for word in shlex.split(RUNS[name])]
        with redirect_stdout(io.StringIO()) as output:
            try:
                main([*words, *options])
            except SystemExit as stop:
                assert stop.code == 0, f"{name} ended with status {stop.code}"
    escaped_scratch = json.dumps(scratch).strip('"')
    return output.getvalue().replace(escaped_scratch, "SCRATCH")


def answer_of(name, policy_folder):
    """The JSON of one command."""
    return json.loads(output_of(name, policy_folder, "--json").replace("\\\\", "/"))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as policy_folder:
        answer_of("train", policy_folder)
        for name in sys.argv[1:]:
            text = json.dumps(answer_of(name, policy_folder), indent=1)
            (HERE / "answers" / f"{name}.json").write_text(text + "\n", encoding="utf-8")
