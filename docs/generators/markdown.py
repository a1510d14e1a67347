"""The pieces of Markdown that the generators share."""

from collections.abc import Iterable, Sequence


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[str]:
    """The lines of a table, followed by an empty one."""
    head, *body = (f"| {' | '.join(map(_cell, cells))} |" for cells in [headings, *rows])
    return [head, "|---" * len(headings) + "|", *body, ""]


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")


def fenced(language: str, text: str) -> list[str]:
    """The lines of a block of code, followed by an empty one."""
    return [f"```{language}", text.strip("\n"), "```", ""]
