"""The option --state, which `value` and `operate` share: a file, NAME=VALUES, or both."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from neighbourhood.cli.options import assignments
from neighbourhood.errors import InputError

State = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME=VALUES|FILE",
        help="Where things stand as the day starts. Give a name and its values, such as peak_kw=300, or a file: "
        "the summary.json of `operate` for the day before, or names and values as YAML or JSON. Repeatable; "
        "NAME=VALUES overrides the file.",
    ),
]


@dataclass(frozen=True)
class GivenState:
    """What was given after --state."""

    from_file: dict[str, Any]
    named: dict[str, list[Any]]


def read_mapping(path: Path | None) -> dict[str, Any]:
    """The names and values in a YAML or JSON file, or none without a file."""
    from neighbourhood.case.yaml_text import load_yaml

    found = {} if path is None else load_yaml(path)
    if not isinstance(found, dict):
        raise InputError("It must hold names and values, as YAML or JSON.", str(path))
    return found


def _is_file(text: str) -> bool:
    try:
        return Path(text).is_file()
    except OSError:  # a long list of values is no name of a file
        return False


def read_state(texts: list[str] | None) -> GivenState:
    """A text is a file if there is one of that name, and else NAME=VALUES."""
    files = [text for text in texts or [] if _is_file(text)]
    others = [text for text in texts or [] if text not in files]
    problems = [
        f"--state {text}: there is no such file. Give a file, or NAME=VALUES without spaces."
        for text in others
        if "=" not in text
    ]
    if len(files) > 1:
        problems.append(f"--state names {len(files)} files. Keep one.")
    if problems:
        raise InputError(problems)
    return GivenState(
        read_mapping(Path(files[0]) if files else None), assignments(others, "--state", lists=True)
    )
