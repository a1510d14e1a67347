"""A study's sentences, sorted by what they do for the reader."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field, fields

BY_FORESIGHT = (
    "Every decision is made with perfect foresight: all prices, weather and loads are known in advance. "
    "No real operator does quite as well."
)
NEEDS_POWER_CAPS = (
    "Flexible heating saves this only if each building gets both a set point and a cap on its power. "
    "Set points alone can raise the peak."
)
WITHOUT_FLEXIBILITY = "Without flexibility, heating follows the thermostats, and no load is moved or stored."
_NAMES_A_KEY = re.compile(r"[a-z]{2}[._][a-z]")
HEADINGS = {
    "answer": "The answer",
    "basis": "What it rests on",
    "watch": "What to watch",
    "details": "In more detail",
}


@dataclass(frozen=True, kw_only=True)
class Findings:
    """All but the details open the report, so they use the reader's words and round figures."""

    answer: list[str] = field(default_factory=list)
    watch: list[str] = field(default_factory=list)  # what could make the answer mislead
    basis: list[str] = field(default_factory=list)  # what it rests on
    details: list[str] = field(default_factory=list)  # these may name keys, and speak of the method

    def __add__(self, other: "Findings") -> "Findings":
        parts = {part.name: getattr(self, part.name) + getattr(other, part.name) for part in fields(self)}
        return Findings(**parts)

    def sentences(self) -> list[str]:
        """All of them, the answer first."""
        return [*self.answer, *self.watch, *self.basis, *self.details]

    def about(self, subject: str) -> "Findings":
        """The same sentences, each after a `subject` such as "Without flexibility"."""
        parts = {
            part.name: [f"{subject}, {_continued(sentence)}" for sentence in getattr(self, part.name)]
            for part in fields(self)
        }
        return Findings(**parts)

    def as_details(self) -> "Findings":
        """The same sentences, none of which opens the report."""
        return Findings(details=self.sentences())


def warnings_to_watch(warnings: Iterable[str], brief: str) -> Findings:
    """Warnings that were written elsewhere. Those that name keys become details, to which `brief` points."""
    findings = Findings()
    for warning in warnings:
        findings += Findings(details=[warning]) if _NAMES_A_KEY.search(warning) else Findings(watch=[warning])
    return findings + Findings(watch=[brief] if findings.details else [])


def _continued(sentence: str) -> str:
    """The sentence without its capital, unless it starts with an abbreviation."""
    is_abbreviation = sentence[1:2].isupper()
    return sentence if is_abbreviation else sentence[:1].lower() + sentence[1:]
