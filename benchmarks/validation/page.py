"""What the sections of the validation page share."""

from collections.abc import Iterable, Sequence
from typing import Any


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] + ["--:"] * (len(header) - 1), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def beside(published: float | None, ours: float, decimals: int = 1) -> str:
    """The published figure in brackets after ours."""
    text = f"{round(ours, decimals) + 0.0:,.{decimals}f}"
    return text if published is None else f"{text} ({round(published, decimals) + 0.0:,.{decimals}f})"


def change(after: float, before: float) -> float:
    """In per cent."""
    return 100 * (after - before) / abs(before)
