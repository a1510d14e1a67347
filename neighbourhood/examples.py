"""The examples that ship with the package."""

from pathlib import Path

from neighbourhood.errors import InputError

YEAR_FILE = "oslo-like-year.csv"  # synthetic weather and prices, which every example reads


def folder() -> Path:
    """Return the examples' folder, which is inside an installed package and beside it in a checkout."""
    package = Path(__file__).parent
    return package / "cases" if (package / "cases").is_dir() else package.parent / "cases"


def files(example: str) -> dict[str, Path]:
    """Return the files of an example, by the names that they get in a user's folder."""
    cases = {path.stem: path for path in sorted(folder().glob("*.yaml"))}
    if example not in cases:
        raise InputError(f"There is no example {example!r}. Choose from {', '.join(cases)}.")
    own = {path.name: path for path in sorted(folder().glob(f"{example}-*.csv"))}
    return {"case.yaml": cases[example], YEAR_FILE: folder() / YEAR_FILE} | own
