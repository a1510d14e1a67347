"""The verbs for starting out: new, check, run, solve, report and schema."""

import json
import shutil
from pathlib import Path
from typing import Annotated, Any

import typer

import neighbourhood as nb
from neighbourhood.cli.options import CaseFile, Json, LocalWorkers, Names, Out, Scheduler, Sets
from neighbourhood.cli.steps import read_case, save_and_print, workers_for_meters
from neighbourhood.cli.study_verb import study_verb
from neighbourhood.cli.terminal import progress, say, show, show_table, show_text
from neighbourhood.errors import InputError

_FIRST_VERBS = {
    "substation": "congestion",
    "invest": "appraise",
    "region": "screen",
}  # by example; the others start with `run`


def new(
    folder: Annotated[Path, typer.Argument(help="Where to write case.yaml and its data.")],
    example: Annotated[str, typer.Option(help="Which of the shipped cases to start from.")] = "main",
    region: Annotated[
        Path | None, typer.Option(metavar="CASE", help="Start from a region's case instead.")
    ] = None,
    substation: Annotated[
        str | None, typer.Option(metavar="NAME", help="The one of that region to write.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Write an example case to start from, or one substation of a region as a case.

    Example: neighbourhood new mine
    """
    from neighbourhood import examples
    from neighbourhood.files import output_folder

    if (region is None) != (substation is None):
        raise InputError("--region and --substation go together. Give both.")
    if region is not None and substation is not None:
        with progress():
            nb.substation_case(region, substation, folder)
        names = ["case.yaml", "readings.csv"]
        note = "It has the substation's readings beside it."
        verb = "congestion"
    else:
        sources = examples.files(example)
        with output_folder(folder) as staging:
            for name, source in sources.items():
                shutil.copyfile(source, staging / name)
        names = list(sources)
        note = "Its weather and prices are synthetic."
        verb = _FIRST_VERBS.get(example, "run")
    say(f"Wrote {folder / 'case.yaml'}. {note}")
    say(f"Next: neighbourhood {verb} {folder / 'case.yaml'}")
    if as_json:
        print(json.dumps({"files": [str(folder / name) for name in names]}))


def check(case: CaseFile, sets: Sets = None, as_json: Json = False) -> None:
    """Read a case and show what was understood.

    Example: neighbourhood check mine/case.yaml
    """
    import pandas as pd

    from neighbourhood.case.understanding import understood
    from neighbourhood.results.inputs import inputs_of
    from neighbourhood.results.labels import number
    from neighbourhood.results.setting import describe_setting
    from neighbourhood.results.storage import to_json

    loaded = read_case(case, sets)
    found = understood(loaded)
    if as_json:
        print(to_json(found))
        return
    horizon = f"{found['steps']:,} steps of {found['step']} from {found['start']} to {found['end']}"
    scenarios = ", ".join(found["scenarios"])
    show_text(f"{found['name']}: {horizon}")
    show_text(describe_setting(inputs_of(loaded)))
    show_text(
        f"Planning periods: {found['stages']:,}. Scenarios: {scenarios}. Currency: {found['currency']}."
    )
    show()
    series = pd.DataFrame.from_dict(found["series"], orient="index").rename_axis("key")
    show_table(series.map(number))
    for path, readings in found["files"].items():
        for reading in readings:
            show(f"\n{path}")
            for name, text in reading.items():
                show_text(f"{name}: {text}", bullet="  ")


@study_verb
def run(
    case: "nb.Case",
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the results and the report here.")] = Path(
        "results"
    ),
    years: Annotated[
        int | None, typer.Option(help="How many years to sample. Default: 20, or fewer if they are long.")
    ] = None,
    battery_equivalent: Annotated[bool, typer.Option(help="Value the thermal mass as a battery.")] = True,
    workers: Any = None,
) -> "nb.Study":
    """The main job: what flexibility is worth, with a report.

    Example: neighbourhood run mine/case.yaml --out results
    """
    from neighbourhood.cli.policy_files import checkpoint_in

    return nb.run(
        case,
        years=years,
        battery_equivalent=battery_equivalent,
        workers=workers,
        checkpoint=checkpoint_in(out, case),
    )


def report(
    results: Annotated[Path, typer.Argument(metavar="DIR", help="A folder that --out wrote.")],
    out: Out = None,
    names: Names = False,
) -> None:
    """Rebuild a report from saved results, without solving again.

    Example: neighbourhood report results
    """
    from neighbourhood.results.storage import save_report

    folder = out or results
    save_report(nb.load_results(results), folder, names=names)
    say(f"Open {folder / 'report.html'} for the report.")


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
    names: Names = False,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The best schedule with perfect foresight.

    Example: neighbourhood solve mine/case.yaml --set batteries.shared.capacity_kwh=400
    """
    from neighbourhood.studies.solving import solve_study

    loaded = read_case(case, sets, out)
    with workers_for_meters(loaded, workers, scheduler) as executor, progress():
        study = solve_study(loaded, reference=reference, workers=executor)
    save_and_print(study, out, as_json, names=names)
