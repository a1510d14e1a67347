"""The notebook as a page of the manual, with the outputs that it has stored."""

import json
from pathlib import Path
from typing import Any

from generators.markdown import fenced

NOTEBOOK = Path(__file__).parents[1] / "tutorials/archetype-mix.ipynb"
PICTURE = NOTEBOOK.with_suffix(".png")


def notebook_page() -> str:
    """Every cell but the first, since the page has an introduction of its own."""
    lines = []
    for cell in json.loads(NOTEBOOK.read_text(encoding="utf-8"))["cells"][1:]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            lines += [source, ""]
        else:
            lines += fenced("py", source)
            lines += [line for output in cell["outputs"] for line in _output(output)]
    return "\n".join(lines)


def _output(output: dict[str, Any]) -> list[str]:
    data = output.get("data", {})
    if "image/png" in data:
        return [f"![The chart that this cell draws]({PICTURE.name})", ""]
    text = "".join(output.get("text") or data["text/plain"])
    return fenced("text", "\n".join(line.rstrip() for line in text.splitlines()))
