"""The examples that ship with the package."""

from pathlib import Path


def folder() -> Path:
    """Inside an installed package, and beside it in a checkout."""
    package = Path(__file__).parent
    return package / "cases" if (package / "cases").is_dir() else package.parent / "cases"
