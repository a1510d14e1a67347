"""The verbs for starting out: new, check, run, solve, report and schema."""

import shutil
from pathlib import Path
from typing import Annotated

import typer

from neighbourhood.cli.options import CaseFile, Json, Out, Sets, answer, read_case
from neighbourhood.cli.terminal import say, show, show_table


def new(
    folder: Annotated[Path, typer.Argument(help="Where to write case.yaml and its data.")],
    example: Annotated[str, typer.Option(help="Which of the shipped cases to start from.")] = "main",
    as_json: Json = False,
) -> None:
    """Write an example case to start from.

    Example: neighbourhood new mine
    """
    from neighbourhood import examples
    from neighbourhood.files import output_folder

    sources = examples.files(example)
    with output_folder(folder) as staging:
        for name, source in sources.items():
            shutil.copyfile(source, staging / name)
    say(f"Wrote {folder / 'case.yaml'}. Its weather and prices are synthetic.")
    say(f"Next: neighbourhood run {folder / 'case.yaml'}")
    if as_json:
        import json

        print(json.dumps({"files": [str(folder / name) for name in sources]}))


def check(case: CaseFile, sets: Sets = None, as_json: Json = False) -> None:
    """Read a case and show what was understood.

    Example: neighbourhood check mine/case.yaml
    """
    import pandas as pd

    from neighbourhood.case.understanding import understood
    from neighbourhood.results.labels import number
    from neighbourhood.results.storage import to_json

    found = understood(read_case(case, sets))
    if as_json:
        print(to_json(found))
        return
    show(f"{found['name']}: {found['steps']:,} steps of {found['step']} from {found['start']} to {found['end']}")
    show(f"Stages: {found['stages']:,}. Scenarios: {', '.join(found['scenarios'])}. Currency: {found['currency']}.\n")
    series = pd.DataFrame.from_dict(found["series"], orient="index").rename_axis("series")
    show_table(series.map(number))
    for path, readings in found["files"].items():
        for reading in readings:
            show("\n".join([f"\n{path}", *(f"  {name}: {text}" for name, text in reading.items())]))


def solve(
    case: CaseFile,
    reference: Annotated[bool, typer.Option("--reference", help="Without flexibility.")] = False,
    sets: Sets = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The best schedule with perfect foresight.

    Example: neighbourhood solve mine/case.yaml --set batteries.shared.capacity_kwh=400
    """
    from neighbourhood.studies.solving import solve_study

    answer(lambda loaded: solve_study(loaded, reference=reference), case, sets, out, as_json)
