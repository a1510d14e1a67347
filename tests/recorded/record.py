"""Record the fields and the headline figures of what the verbs answer: python tests/recorded/record.py NAME ...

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
ANSWERS = HERE / "answers.yaml"
# Besides an answer's own top level, figures of these names are recorded, but not those of single months.
HEADLINES = {
    *("cost", "peak_kw", "saving", "expected_cost", "npv", "future_cost", "overload_hours", "connection_kw"),
    *("alone_worth", "customers_cost", "node_peak_kw", "power_kw", "tau1_h", "u_w_per_k", "mean", "count"),
}


def leaves(node, path=()):
    """Each value with its path. Of a list, only the first and the last entry count."""
    if isinstance(node, dict) and node:
        for key, child in node.items():
            yield from leaves(child, (*path, key))
    elif isinstance(node, list) and node:
        for index in {0, len(node) - 1}:
            yield from leaves(node[index], (*path, index))
    else:
        yield path, node


def essentials(answer):
    """The names of an answer's fields, and its headline figures by dotted path."""
    found = dict(leaves(answer))
    figures = {
        ".".join(map(str, path)): float(f"{value:.7g}")
        for path, value in found.items()
        if isinstance(value, int | float)
        and (len(path) == 1 or path[-1] in HEADLINES)
        and not {"monthly", "monthly_peak_kw", "iterations"} & set(path)
    }
    names = {key for path in found for key in path if isinstance(key, str) and key.isidentifier()}
    return {"fields": " ".join(sorted(names)), "figures": figures}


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
        answers = yaml.safe_load(ANSWERS.read_text(encoding="utf-8"))
        answers |= {name: essentials(answer_of(name, policy_folder)) for name in sys.argv[1:]}
    text = yaml.safe_dump({name: answers[name] for name in RUNS}, sort_keys=False, width=110)
    ANSWERS.write_text(text, encoding="utf-8")
