"""The verbs for starting out: new, check, run, solve, report and schema."""

import json
import shutil
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from neighbourhood.cli.options import (
    CaseFile,
    Json,
    LocalWorkers,
    Out,
    Scheduler,
    Sets,
    answer,
    pool,
    read_case,
)
from neighbourhood.cli.terminal import say, show, show_table

if TYPE_CHECKING:
    from neighbourhood.case.schema import Case
    from neighbourhood.results.study import Study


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
    show(
        f"{found['name']}: {found['steps']:,} steps of {found['step']} from {found['start']} to {found['end']}"
    )
    show(
        f"Stages: {found['stages']:,}. Scenarios: {', '.join(found['scenarios'])}. Currency: {found['currency']}.\n"
    )
    series = pd.DataFrame.from_dict(found["series"], orient="index").rename_axis("series")
    show_table(series.map(number))
    for path, readings in found["files"].items():
        for reading in readings:
            show("\n".join([f"\n{path}", *(f"  {name}: {text}" for name, text in reading.items())]))


def run(
    case: CaseFile,
    sets: Sets = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the results and the report here.")] = Path(
        "results"
    ),
    years: Annotated[int, typer.Option(help="How many years to simulate the policy for.")] = 20,
    battery_equivalent: Annotated[bool, typer.Option(help="Value the thermal mass as a battery.")] = True,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The main job: what flexibility is worth, with a report.

    Example: neighbourhood run mine/case.yaml --out results
    """

    def question(loaded: "Case") -> "Study":
        with pool(loaded, workers, scheduler, "studies.running") as chosen:
            from neighbourhood.policy.policy import CHECKPOINT_FILE
            from neighbourhood.studies.running import run

            return run(
                loaded,
                years=years,
                battery_equivalent=battery_equivalent,
                workers=chosen,
                checkpoint=out / CHECKPOINT_FILE,
            )

    answer(question, case, sets, out, as_json)


def report(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")],
    out: Out = None,
) -> None:
    """Rebuild a report from saved results, without solving again.

    Example: neighbourhood report results
    """
    from neighbourhood.results.storage import load_results, save_report

    save_report(load_results(results), out or results)
    say(f"Open {(out or results) / 'report.html'} for the report.")


def schema() -> None:
    """Print the case file's JSON Schema, for editors.

    Example: neighbourhood schema > case.schema.json
    """
    from neighbourhood.case.json_schema import json_schema

    print(json.dumps(json_schema(), indent=1))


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
