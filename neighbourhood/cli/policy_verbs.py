"""The verbs of the policy: train, simulate, compare, value and operate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neighbourhood.cli.options import (
    CaseFile,
    Json,
    LocalWorkers,
    Out,
    PolicyFile,
    Scheduler,
    Sets,
    answer,
    assignments,
    policy_for,
    pool,
)
from neighbourhood.errors import InputError

if TYPE_CHECKING:
    from neighbourhood.case.schema import Case
    from neighbourhood.results.study import Study

Seed = Annotated[int | None, typer.Option(help="For the sampled years. Default: policy.seed.")]
Replay = Annotated[bool, typer.Option("--replay", help="Use the case's own series, not sampled years.")]
Real = Annotated[
    list[str] | None,
    typer.Option(
        "--real", metavar="PATH=VALUE", help="Replay with this change, such as time.data_year=2022."
    ),
]


def _real(case: "Case", replay: bool, changes: list[str] | None) -> "Case | None":
    from neighbourhood.case.load import load_case

    return load_case(case, assignments(changes, "--real")) if changes else case if replay else None


def train(
    case: CaseFile,
    sets: Sets = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the policy and its checkpoints here.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the policy in --out.")] = False,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Value the uncertain future, and save the policy.

    Example: neighbourhood train mine/case.yaml --out trained
    """
    if resume and out is None:
        raise InputError("--resume needs --out, the folder that holds the policy.")

    def question(loaded: "Case") -> "Study":
        with pool(loaded, workers, scheduler, "policy.training") as chosen:
            from neighbourhood.policy.policy import CHECKPOINT_FILE, load_policy
            from neighbourhood.policy.training import train
            from neighbourhood.studies.running import training_study

            checkpoint, earlier = out and out / CHECKPOINT_FILE, None
            if resume and out and checkpoint:
                earlier = load_policy(checkpoint if checkpoint.exists() else out, loaded)
            return training_study(train(loaded, workers=chosen, resume=earlier, checkpoint=checkpoint))

    answer(question, case, sets, out, as_json)


def simulate(
    case: CaseFile,
    policy: PolicyFile = None,
    years: Annotated[int, typer.Option(help="How many to sample.")] = 100,
    seed: Seed = None,
    replay: Replay = False,
    real: Real = None,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Operate by the policy through sampled years, or a real one.

    Example: neighbourhood simulate mine/case.yaml --policy trained --years 200
    """

    def question(loaded: "Case") -> "Study":
        with pool(loaded, workers, scheduler, "studies.simulation") as chosen:
            from neighbourhood.studies import simulation

            simulation.check_years(years)
            series = _real(loaded, replay, real)
            trained = policy_for(loaded, policy, chosen)
            return (
                simulation.replay(trained, series)
                if series
                else simulation.simulate(trained, years, seed=seed, workers=chosen)
            )

    answer(question, case, sets, out, as_json)


def compare(
    case: CaseFile,
    policy: PolicyFile = None,
    years: Annotated[int, typer.Option(help="How many to sample.")] = 4,
    strategy: Annotated[
        list[str] | None,
        typer.Option(
            help=(
                "Only these: reference, ignore-peak, minimise-peak, rolling, relax-and-reduce, policy, "
                "pinned-foresight, foresight."
            )
        ),
    ] = None,
    ahead: Annotated[int, typer.Option(help="Stages that the rolling horizon looks ahead.")] = 3,
    seed: Seed = None,
    replay: Replay = False,
    real: Real = None,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Set the policy beside simpler rules and foresight.

    Example: neighbourhood compare mine/case.yaml --policy trained --replay
    """

    def question(loaded: "Case") -> "Study":
        with pool(loaded, workers, scheduler, "studies.comparison") as chosen:
            from neighbourhood.studies import comparison

            comparison.check_contest(strategy, years, ahead)
            series = _real(loaded, replay, real)
            trained = policy_for(loaded, policy, chosen)
            return comparison.compare(
                trained, years, real=series, strategies=strategy, ahead=ahead, seed=seed, workers=chosen
            )

    answer(question, case, sets, out, as_json)


def value(
    case: CaseFile,
    policy: PolicyFile = None,
    date: Annotated[list[str] | None, typer.Option(help="Repeatable. Default: every stage.")] = None,
    state: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=A,B,C", help="Values of a state, such as peak_kw=300,350."),
    ] = None,
    sets: Sets = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """The price of one more kW of peak, kg of CO2 or stored kWh.

    Example: neighbourhood value mine/case.yaml --policy trained --date 2025-01-12
    """
    given = assignments(state, "--state", lists=True)

    def question(loaded: "Case") -> "Study":
        from neighbourhood.parallel import Workers
        from neighbourhood.studies.values import value_study

        return value_study(policy_for(loaded, policy, Workers()), date or None, given)

    answer(question, case, sets, out, as_json)


def _mapping(path: Path | None) -> dict[str, Any]:
    from neighbourhood.case.yaml_text import load_yaml

    found = {} if path is None else load_yaml(path)
    if not isinstance(found, dict):
        raise InputError("It must hold names and values, as YAML or JSON.", str(path))
    return found


def operate(
    case: CaseFile,
    policy: Annotated[
        Path, typer.Option(metavar="PATH", help="A saved policy, or the folder that holds it.")
    ],
    date: Annotated[str, typer.Option(help="The day to schedule.")],
    state: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Yesterday's summary.json, or names and values.")
    ] = None,
    measured: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A measured state, such as peak_kw=310.")
    ] = None,
    forecast: Annotated[
        Path | None, typer.Option(metavar="FILE", help="YAML: series by dotted path.")
    ] = None,
    sets: Sets = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Tomorrow's schedule and shadow prices, from a saved policy.

    Example: neighbourhood operate mine/case.yaml --policy trained --date 2025-01-01
    """

    def question(loaded: "Case") -> "Study":
        from neighbourhood.policy.policy import load_policy
        from neighbourhood.studies.operation import operate

        return operate(
            load_policy(policy, loaded),
            date,
            _mapping(state),
            _mapping(forecast),
            measured=assignments(measured, "--measured"),
            folder=forecast.parent if forecast else ".",
        )

    answer(question, case, sets, out, as_json)
