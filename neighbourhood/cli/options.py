"""The options that several verbs share, and the reading of NAME=VALUE."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import typer

from neighbourhood.errors import InputError

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.", show_default=False)]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help="Change a key, such as buildings.old.count=6. Repeatable."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results and the report here.")]
Resumed = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Write the results here, and resume from here.")
]
With = Annotated[
    str,
    typer.Option(
        "--with",
        metavar="STRATEGY",
        help="How the flexibility is operated, such as operator, foresight or mpc. --with ? lists them all.",
    ),
]
Names = Annotated[
    bool, typer.Option("--names", help="Show the customers' names and meter numbers in report.html.")
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
LocalWorkers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Start a local dask cluster.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this dask scheduler.")]


def _policy_option(if_omitted: str) -> Any:
    return typer.Option(
        "--policy", metavar="PATH", help=f"A saved policy, or the folder that holds it. {if_omitted}"
    )


NeededPolicy = Annotated[Path, _policy_option("It cannot be left out: make one with `train`.")]
PolicyOrTraining = Annotated[
    Path | None,
    _policy_option("Without it, a policy is trained first, which may take minutes, and is not saved."),
]
PolicyOrOperator = Annotated[
    Path | None,
    _policy_option("Without it, a case with uncertainty trains one first, and any other needs none."),
]


def assignments(texts: Iterable[str] | None, option: str, *, lists: bool = False) -> dict[str, Any]:
    """Read each NAME=VALUE that was given after `option`. A value is YAML, or with `lists` a list of A,B,C."""
    from neighbourhood.case.yaml_text import parse_yaml

    values: dict[str, Any] = {}
    problems = []
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        try:
            if not (name and equals and value):
                raise InputError(f"write it as NAME={'A,B,C' if lists else 'VALUE'}, without spaces.")
            if name in values:
                raise InputError(f"{name} is given twice. Keep one.")
            values[name] = parse_yaml(f"[{value}]" if lists else value)
        except InputError as error:
            problems += [f"{option} {text}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(problems)
    return values
