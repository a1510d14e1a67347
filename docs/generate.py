"""Write the parts of the manual that follow from the code. `make docs` does this before it builds the site."""

from collections.abc import Callable
from pathlib import Path

from generators import case_keys, commands, equations, json_fields, notebook, python_api

DOCS = Path(__file__).parent
MARK = "<!-- Below this line: written by make docs. -->"
GENERATED: dict[str, Callable[[], str]] = {
    "case.schema.json": case_keys.schema_file,
    "explanation/model.md": equations.assets,
    "reference/case.md": case_keys.keys,
    "reference/commands.md": commands.commands,
    "reference/json.md": json_fields.json_fields,
    "reference/python.md": python_api.neighbourhood_names,
    "reference/python-extending.md": python_api.extending_names,
    "reference/python-buildings.md": python_api.buildings_names,
    "tutorials/archetype-mix.md": notebook.notebook_page,
}


def current_text(name: str) -> str:
    """What a generated file should hold. A page keeps what stands above its mark."""
    generated = GENERATED[name]()
    if not name.endswith(".md"):
        return generated
    head = (DOCS / name).read_text(encoding="utf-8").partition(MARK)[0]
    return f"{head}{MARK}\n\n{generated}"


def write(name: str) -> None:
    """Bring one generated file up to date."""
    (DOCS / name).write_text(current_text(name), encoding="utf-8")


if __name__ == "__main__":
    for generated_file in GENERATED:
        write(generated_file)
