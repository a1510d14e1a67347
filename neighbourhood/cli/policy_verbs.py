"""The verbs of the policy: train, simulate, compare, value and operate."""

from pathlib import Path
from typing import Annotated, Any

import typer

import neighbourhood as nb
from neighbourhood.cli.options import (
    CaseFile,
    Json,
    LocalWorkers,
    Names,
    NeededPolicy,
    PolicyOrTraining,
    Scheduler,
    Sets,
    assignments,
)
from neighbourhood.cli.state_option import State, read_mapping, read_state
from neighbourhood.cli.steps import FOR_TRAINING, load_or_train, read_case, save_and_print, start_workers
from neighbourhood.cli.study_verb import study_verb
from neighbourhood.cli.terminal import progress
from neighbourhood.errors import InputError

Seed = Annotated[int | None, typer.Option(help="For the sampled years. Default: policy.seed.")]
Replay = Annotated[
    bool,
    typer.Option("--replay", help="Use the case's own weather, prices and loads, and not sampled years."),
]
Real = Annotated[
    list[str] | None,
    typer.Option(
        "--real", metavar="PATH=VALUE", help="Replay with this change, such as time.data_year=2022."
    ),
]


def _real_case(case: "nb.Case", replay: bool, changes: list[str] | None) -> "nb.Case | None":
    """The case whose series are replayed, or None if years are to be sampled."""
    if changes:
        return nb.load_case(case, assignments(changes, "--real"))
    return case if replay else None


def train(
    case: CaseFile,
    sets: Sets = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the policy and its checkpoints here.")
    ] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the policy in --out.")] = False,
    names: Names = False,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Train a policy: a rule that operates the assets without knowing the days ahead.

    Example: neighbourhood train mine/case.yaml --out trained
    """
    if resume and out is None:
        raise InputError("--resume needs --out, the folder that holds the policy.")
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler, FOR_TRAINING) as executor:
        from neighbourhood.cli.policy_files import checkpoint_in, policy_to_resume, save_at_once
        from neighbourhood.policy.training.train import TrainingInterrupted
        from neighbourhood.studies.training import training_study

        earlier = policy_to_resume(out, loaded) if out and resume else None
        checkpoint = checkpoint_in(out, loaded) if out else None
        try:
            policy = nb.train(loaded, workers=executor, resume=earlier, checkpoint=checkpoint)
        except TrainingInterrupted as interruption:
            policy = interruption.policy()
        if out:
            save_at_once(policy, out, is_resumed=resume)
    save_and_print(training_study(policy), out, as_json, names=names, is_resumed=resume)


@study_verb
def simulate(
    case: "nb.Case",
    policy: PolicyOrTraining = None,
    years: Annotated[
        int | None, typer.Option(help="How many to sample. Default: 100, or fewer if they are long.")
    ] = None,
    seed: Seed = None,
    replay: Replay = False,
    real: Real = None,
    workers: Any = None,
) -> "nb.Study":
    """Operate by the policy through sampled years, or a real one.

    Example: neighbourhood simulate mine/case.yaml --policy trained --years 20
    """
    from neighbourhood.runs.years import Sampled

    Sampled(1 if years is None else years, seed)  # to refuse them before any training
    real_case = _real_case(case, replay, real)
    trained = load_or_train(case, policy, workers)
    if real_case:
        return nb.replay(trained, real_case)
    else:
        return nb.simulate(trained, years, seed=seed, workers=workers)


@study_verb
def compare(
    case: "nb.Case",
    policy: PolicyOrTraining = None,
    years: Annotated[int, typer.Option(help="How many to sample.")] = 4,
    strategy: Annotated[
        list[str] | None,
        typer.Option(
            help="Only this strategy, such as rolling or policy. Repeatable. --strategy ? lists them all."
        ),
    ] = None,
    ahead: Annotated[
        int,
        typer.Option(help="Days (or spans of uncertainty.stage) that the strategy `rolling` looks ahead."),
    ] = 3,
    seed: Seed = None,
    replay: Replay = False,
    real: Real = None,
    workers: Any = None,
) -> "nb.Study":
    """Set the policy beside simpler rules and foresight.

    Example: neighbourhood compare mine/case.yaml --policy trained --replay
    """
    from neighbourhood.studies.comparison import check_comparison

    check_comparison(strategy, years, ahead)
    real_case = _real_case(case, replay, real)
    trained = load_or_train(case, policy, workers)
    return nb.compare(
        trained, years, real=real_case, strategies=strategy, ahead=ahead, seed=seed, workers=workers
    )


@study_verb
def value(
    case: "nb.Case",
    policy: PolicyOrTraining = None,
    date: Annotated[
        list[str] | None,
        typer.Option(help="Repeatable. Default: every day, or the one after a summary.json in --state."),
    ] = None,
    state: State = None,
) -> "nb.Study":
    """The price of one more kW of peak, kg of CO2 or stored kWh.

    Several values, as in --state peak_kw=300,350, give one row each.

    Example: neighbourhood value mine/case.yaml --policy trained --date 2025-01-12
    """
    from neighbourhood.policy.operation.incoming_state import dates_and_values
    from neighbourhood.studies.values import value_study

    given = read_state(state)
    dates, values = dates_and_values(given.from_file, date)
    return value_study(load_or_train(case, policy), dates, values | given.named)


@study_verb
def operate(
    case: "nb.Case",
    policy: NeededPolicy,
    date: Annotated[str, typer.Option(help="The day to schedule.")],
    state: State = None,
    measured: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="A measured state, such as peak_kw=310.")
    ] = None,
    forecast: Annotated[
        Path | None, typer.Option(metavar="FILE", help="YAML: the forecast for each key, such as grid.price.")
    ] = None,
    ahead: Annotated[int, typer.Option(help="How many later days the forecast covers too.")] = 0,
) -> "nb.Study":
    """Tomorrow's schedule and shadow prices, from a saved policy.

    Example: neighbourhood operate mine/case.yaml --policy trained --date 2025-01-01
    """
    given = read_state(state)
    named = {name: values[0] if len(values) == 1 else values for name, values in given.named.items()}
    corrections = (named if given.from_file else {}) | assignments(measured, "--measured")
    return nb.operate(
        nb.load_policy(policy, case),
        date,
        given.from_file or named,
        read_mapping(forecast),
        measured=corrections,
        folder=forecast.parent if forecast else ".",
        ahead=ahead,
    )
