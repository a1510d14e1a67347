"""What a case asks of a file."""

from dataclasses import dataclass

from neighbourhood.tables.quantities import Quantity
from neighbourhood.tables.spec import FileSeries
from neighbourhood.tables.unit_names import Money


@dataclass(frozen=True)
class SeriesRequest:
    """What a case needs of a series. It is hashable, so that the answer can be cached."""

    spec: FileSeries
    quantity: Quantity
    money: Money
    zone: str  # the case's
    first: float  # the start of the horizon, in UTC seconds
    last: float  # its end
    steps: int = 1  # the number of the case's steps between them
    whole: bool = False  # whether all rows are wanted, and the file need not cover the horizon

    @property
    def where(self) -> dict[str, tuple[str, ...]]:
        """For each column named in `where`, the values that a row may have there."""
        return {
            name: tuple(dict.fromkeys(map(str, values if isinstance(values, list) else [values])))
            for name, values in self.spec.where.items()
        }
