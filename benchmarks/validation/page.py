"""What the sections of the validation page share."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parents[2] / "docs" / "explanation"
MEASURED_COLOUR = "#222222"
MODEL_COLOUR = "#0072b2"
CODE_COLOUR = "#e69f00"


def save_picture(picture: Figure, name: str) -> None:
    for axes in picture.axes:
        axes.spines[["top", "right"]].set_visible(False)
    picture.savefig(DOCS / f"validation-{name}.png", dpi=100)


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
