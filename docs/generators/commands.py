"""Every verb with its options, from the command line's own help."""

import inspect
from collections import defaultdict
from enum import Enum
from typing import Any

import typer

import neighbourhood
from generators.markdown import fenced, table
from neighbourhood.cli import app

# The functions that do not bear their verb's name.
_FUNCTIONS = {
    "assets": ["asset_worth"],
    "check": ["load_case"],
    "connection": ["smallest_connection"],
    "net-import": ["lowest_net_import"],
    "report": ["load_results", "save_results"],
    "simulate": ["simulate", "replay"],
    "stock": ["case_from_map"],
    "tariffs": ["compare_tariffs"],
    "value": ["future_cost"],
}
_WITHOUT_FUNCTION = {
    "new": "",
    "schema": "",
    "archetypes": "[`buildings.archetypes`](python-buildings.md)",
    "identify": "[`buildings.identification`](python-buildings.md)",
}


def verbs() -> dict[str, Any]:
    """The command of each verb, in the order of `--help`."""
    return typer.main.get_command(app).commands


def verb_table() -> list[str]:
    """Each verb beside its question and its function."""
    rows = []
    for verb, command in verbs().items():
        names = [] if verb in _WITHOUT_FUNCTION else _FUNCTIONS.get(verb, [verb.replace("-", "_")])
        if unknown := set(names) - set(neighbourhood.__all__):
            raise LookupError(
                f"There is no function {unknown}. Name that of {verb} in generators/commands.py."
            )
        links = ", ".join(f"[`nb.{name}`](python.md#{name})" for name in names) or _WITHOUT_FUNCTION[verb]
        rows.append([f"[`{verb}`](commands.md#{verb})", links, command.short_help])
    return ["## Verbs and their functions", "", *table(["Verb", "In Python", "Question"], rows)]


def commands() -> str:
    """A section for each group of verbs in `--help`."""
    groups = defaultdict(list)
    for name, command in verbs().items():
        groups[command.rich_help_panel] += _verb(name, command)
    sections = [line for group, lines in groups.items() for line in [f"## {group}", "", *lines]]
    return "\n".join([*verb_table(), *sections])


def _verb(name: str, command: Any) -> list[str]:
    parameters = [parameter for parameter in command.params if not parameter.hidden]
    arguments = [_usage(parameter) for parameter in parameters if not _is_option(parameter)]
    lines = [f"### {name}", "", *fenced("text", " ".join(["neighbourhood", name, *arguments, "[OPTIONS]"]))]
    for paragraph in inspect.cleandoc(command.help).split("\n\n"):
        label, _, example = paragraph.partition(":")
        if label in ("Example", "Examples"):
            lines += [f"{label}:", "", *fenced("text", inspect.cleandoc(example))]
        else:
            lines += [paragraph, ""]
    if command.epilog:
        lines += [inspect.cleandoc(command.epilog), ""]
    rows = [[f"`{_usage(parameter)}`", _default(parameter), parameter.help or ""] for parameter in parameters]
    return lines + table(["Argument or option", "Default", "Meaning"], rows)


def _is_option(parameter: Any) -> bool:
    return parameter.opts[0].startswith("-")


def _usage(parameter: Any) -> str:
    """The parameter as one would type it."""
    if not _is_option(parameter):
        name = parameter.metavar or parameter.name.upper()
        return name if parameter.required else f"[{name}]"
    names = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return names if parameter.is_flag else f"{names} {parameter.metavar or 'VALUE'}"


def _default(parameter: Any) -> str:
    default = parameter.default
    if parameter.required:
        return "required"
    if isinstance(parameter.show_default, str):
        return parameter.show_default
    if default is None or default is False:
        return ""
    if default is True:
        return "on"
    return f"`{default.value if isinstance(default, Enum) else default}`"
