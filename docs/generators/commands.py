"""Every verb with its options, from the command line's own help."""

import inspect
from collections import defaultdict
from enum import Enum
from typing import Any

import typer

from generators.markdown import fenced, table
from neighbourhood.cli import app


def verbs() -> dict[str, Any]:
    """The command of each verb, in the order of `--help`."""
    return typer.main.get_command(app).commands


def commands() -> str:
    """A section for each group of verbs in `--help`."""
    groups = defaultdict(list)
    for name, command in verbs().items():
        groups[command.rich_help_panel] += _verb(name, command)
    return "\n".join(line for group, lines in groups.items() for line in [f"## {group}", "", *lines])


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
