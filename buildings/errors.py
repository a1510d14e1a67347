"""The one error that this package raises for bad input."""

__all__ = ["BuildingError"]


class BuildingError(ValueError):
    """Bad input. The message names the cause and the remedy."""
