"""The examples that ship with the package."""

from pathlib import Path

from neighbourhood.errors import InputError


def folder() -> Path:
    """Inside an installed package, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / "cases" if (package / "cases").is_dir() else package.parent / "cases"


def files(example: str) -> dict[str, Path]:
    """An example as case.yaml, and its data."""
    cases = {path.stem: path for path in sorted(folder().glob("*.yaml"))}
    if example not in cases:
        raise InputError(f"There is no example {example!r}. Choose from {', '.join(cases)}.")
    return {"case.yaml": cases[example], "oslo-like-year.csv": folder() / "oslo-like-year.csv"}
