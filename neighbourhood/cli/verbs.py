"""The table of verbs, and the exit status of each kind of failure."""

import errno
import os
import sys
import warnings
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperGroup

from neighbourhood.cli import (
    building_verbs,
    case_verbs,
    policy_verbs,
    request_verbs,
    study_verbs,
    variant_verbs,
)
from neighbourhood.cli.steps import UNTIL_COMMAND_ENDS
from neighbourhood.cli.terminal import say, show_warning
from neighbourhood.cli.verbose import Verbose, start_log, with_verbose_option
from neighbourhood.errors import InfeasibleError, InputError, SolverError

# Exit statuses
_SOLVER_FAILED = 1
_BAD_INPUT = 2
_INFEASIBLE = 3

# By topic: each verb, and the question that it answers.
_VERBS: dict[str, dict[Any, str]] = {
    "Start here": {
        case_verbs.new: "How do I get a case to start from?",
        case_verbs.check: "Was my case understood?",
        case_verbs.run: "What is flexibility worth?",
        study_verbs.congestion: "Will the grid overload, and is flexibility enough?",
        study_verbs.appraise: "What should we build, and does it pay?",
        variant_verbs.sweep: "What if an input changes, and which matters most?",
    },
    "Planning a neighbourhood": {
        case_verbs.solve: "What is the best schedule, if all is known?",
        variant_verbs.mix: "Which mix of buildings is cheapest?",
        variant_verbs.spread: "What if the buildings are not typical?",
        study_verbs.battery_equivalent: "Which battery equals the buildings' thermal mass?",
        variant_verbs.assets: "Which asset's flexibility is worth most?",
        study_verbs.net_import: "How low can net import go?",
    },
    "Planning the grid": {
        study_verbs.screen: "Which of many substations will overload?",
        variant_verbs.connection: "How small can the grid connection be?",
        variant_verbs.tariffs: "What does a tariff do to peaks, bills and income?",
        request_verbs.flexibility: "How many kW can be shed in each hour of a day?",
        request_verbs.request: "What does one request for so many kW deliver?",
        request_verbs.request_year: "What does a year of such requests deliver?",
    },
    "Operating without knowing the future": {
        policy_verbs.train: "Which rule (policy) should operate the assets?",
        policy_verbs.simulate: "How does the policy fare in other years?",
        policy_verbs.compare: "Would a simpler rule do as well?",
        policy_verbs.value: "What does one more kW of peak or kg of CO2 cost?",
        policy_verbs.operate: "What should the assets do tomorrow?",
    },
    "Describing buildings": {
        building_verbs.archetypes: "Which typical buildings can a case name?",
        building_verbs.identify: "How does my building hold heat, by its log?",
        building_verbs.stock: "How do I turn a map into a case?",
    },
    "Files": {
        case_verbs.report: "How do I redraw a report without solving again?",
        case_verbs.schema: "How can my editor check a case as I type?",
    },
}


class _QuestionsFirst(TyperGroup):
    """Lists the verbs by topic, each after the question that it answers."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(len(question) for questions in _VERBS.values() for question in questions.values())
        for topic, questions in _VERBS.items():
            with formatter.section(topic):
                for verb, question in questions.items():
                    formatter.write(f"  {question:<{width}}  {verb.__name__.replace('_', '-')}\n")


# Plain help, because rich's boxes cut long options and examples short.
app = typer.Typer(
    cls=_QuestionsFirst,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    subcommand_metavar="VERB [ARGUMENTS]...",
)
for topic, questions in _VERBS.items():
    for verb, question in questions.items():
        app.command(short_help=question, rich_help_panel=topic)(with_verbose_option(verb))


def _version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(version("neighbourhood"))
        raise typer.Exit


@app.callback()
def _about(
    context: typer.Context,
    verbose: Verbose = False,
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """What a neighbourhood's energy flexibility is worth over an uncertain year.

    Find your question below. `neighbourhood VERB --help` then gives that verb's options and an example.

    Exit status: 0 done, 2 bad input, 3 no feasible schedule.
    """
    if verbose:
        start_log(context)


def _fail(message: str, status: int) -> NoReturn:
    say(message)
    sys.exit(status)


def run_command(arguments: list[str] | None = None) -> None:
    """Run the command line with these arguments, by default those of the process, and exit."""
    from buildings.errors import BuildingError

    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads would spin beside the solvers
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    with warnings.catch_warnings(), UNTIL_COMMAND_ENDS:
        warnings.showwarning = show_warning
        try:
            app(arguments, prog_name="neighbourhood")
        except (InputError, BuildingError) as error:
            _fail(str(error), _BAD_INPUT)
        except InfeasibleError as error:
            _fail(str(error), _INFEASIBLE)
        except SolverError as error:
            _fail(str(error), _SOLVER_FAILED)
        except OSError as error:
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            _fail(
                f"Cannot write {error.filename or 'the output'} ({error.strerror}). Free some space.",
                _BAD_INPUT,
            )
        except MemoryError:
            remedy = "Lengthen time.step, shorten the horizon, or merge similar groups."
            _fail(f"The machine ran out of memory. {remedy}", _BAD_INPUT)
