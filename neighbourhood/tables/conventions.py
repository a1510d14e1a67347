"""What some publishers mean without saying it in the file. Whatever the file or the case says goes first."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from neighbourhood.tables.table import Table


class ColumnRule(NamedTuple):
    """What holds for the columns whose header, or whose value in `where`, matches a pattern."""

    pattern: str
    unit: str | None = None  # {currency} stands for the currency in the file's metadata, or else the case's
    label: str | None = None


@dataclass(frozen=True)
class Publisher:
    """A publisher's conventions, and the patterns that all occur in the header or metadata of its files."""

    name: str
    signature: tuple[str, ...]
    zone: str | None = None
    columns: tuple[ColumnRule, ...] = ()

    def rule_for(self, texts: list[str]) -> ColumnRule | None:
        """Return the first rule that matches any of the texts."""
        for rule in self.columns:
            if any(re.search(rule.pattern, text) for text in texts):
                return rule
        return None


PUBLISHERS = (
    Publisher(
        "Open-Meteo",
        ("utc_offset_seconds",),
        columns=(ColumnRule(r"(?:radiation|irradiance)(?!_instant)", label="end"),),
    ),
    Publisher(
        "MET Norway",
        (r"referenceTime|(?:Tid|Time) ?\(nor",),
        columns=(
            ColumnRule(r"(?i)(?:stråling|radiation).*\((?:1 [th]|10 min|1 min)\)", "W/m²", "end"),
            ColumnRule(r"\((?:1 [th]|10 min)\)| PT\d+[HM]\)", label="end"),
        ),
    ),
    Publisher("MET Norway", ("_wrt_time",), columns=(ColumnRule("^integral_of_.*_wrt_time", label="end"),)),
    Publisher(
        "DWD",
        ("STATIONS_ID", "MESS_DATUM"),
        zone="UTC",
        columns=(
            ColumnRule(r"^(?:F[GD]_LBERG|[GD]S_10)$", "J/cm²", "end"),
            ColumnRule(r"^F[GD]_STRAHL$", "J/cm²"),
        ),
    ),
    Publisher("Bright Sky", ("source_id", r"\bsolar\b"), columns=(ColumnRule("^solar$", "kWh/m²", "end"),)),
    Publisher(
        "KNMI",
        (r"\bSTN\b", "YYYYMMDD"),
        zone="UTC",
        columns=(ColumnRule("^T[DGNX]?$", "0.1 °C"), ColumnRule("^Q$", "J/cm²")),
    ),
    Publisher("ERA5", (r"\bssrd\b",), columns=(ColumnRule("^ssrd$", label="end"),)),
    Publisher("Nord Pool", ("entryPerArea",), columns=(ColumnRule("entryPerArea", "{currency}/MWh"),)),
    Publisher(
        "Energi Data Service",
        (r"\bdataset\b", "PriceArea"),
        columns=(
            ColumnRule("PriceEUR$", "EUR/MWh"),
            ColumnRule("PriceDKK$", "DKK/MWh"),
            ColumnRule("^CO2Emission$", "g/kWh"),
        ),
    ),
    Publisher(
        "Tibber",
        ("startsAt", r"\btotal\b"),
        columns=(ColumnRule("^(?:total|energy|tax)$", "{currency}/kWh"),),
    ),
    Publisher(
        "Octopus Energy", ("value_inc_vat",), columns=(ColumnRule("^value_(?:inc|exc)_vat$", "p/kWh"),)
    ),
)


@lru_cache(maxsize=32)
def publisher_of(table: Table) -> Publisher | None:
    """Recognise who published a table."""
    text = "\n".join(cell for row in table.headers + table.preamble for cell in row)
    for publisher in PUBLISHERS:
        if all(re.search(pattern, text) for pattern in publisher.signature):
            return publisher
    return None


def column_rule(table: Table, column: int, selected: list[str]) -> ColumnRule:
    """Return what the publisher means by a column, in the rows that have the `selected` values."""
    publisher = publisher_of(table)
    rule = publisher.rule_for([*table.headers[column], *selected]) if publisher else None
    return rule or ColumnRule("")
