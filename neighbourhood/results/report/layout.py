"""The pieces that the body of the report is made of."""

from collections.abc import Sequence
from dataclasses import dataclass

from neighbourhood.results.figures.plot import Plot
from neighbourhood.results.presentation import Card


@dataclass(frozen=True)
class Picture:
    """A plot with its caption."""

    title: str
    basis: str  # the series that it rests on
    plot: Plot
    text: str = ""  # how to read it
    wide: bool = False  # whether it takes the page's whole width


@dataclass(frozen=True)
class Section:
    """Pictures under one heading."""

    title: str
    pictures: list[Picture]
    note: str = ""
    cards: Sequence[Card] = ()
