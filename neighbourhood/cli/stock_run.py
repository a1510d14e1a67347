"""What `neighbourhood stock` prints."""

from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path

from buildings.stock import Columns, Defaults
from buildings.stock.assignment import guessed_shares
from neighbourhood.cli.terminal import as_json_text, say, show, table_lines, warn
from neighbourhood.files import check_output, refuse_to_replace
from neighbourhood.studies.stock import ArchetypeTotals, MapFile, StockSurvey, StockTotals, survey_stock
from neighbourhood.studies.stock_files import FILES, STAND_INS

__all__ = ["MapFile", "run_stock"]


def run_stock(
    source: MapFile,
    named_columns: Columns,
    defaults: Defaults,
    *,
    own: Path | None,
    substations: MapFile | None,
    substation_column: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Survey a map, print the result, and write its cases to the folder `out`."""
    if out is not None:
        check_output(out, FILES)
        maps = [one.path for one in (source, substations) if one is not None]
        refuse_to_replace(maps, out, [*FILES, "substation-*"])
    survey = survey_stock(
        source, named_columns, defaults, own=own, substations=substations, substation_column=substation_column
    )
    used = ", ".join(f"{key} from {name!r}" for key, name in survey.stock.columns.items())
    say(f"Features read: {len(survey.footprints.frame):,}, at {survey.place}; {used or 'no attributes'}.")
    for note in survey.stock.notes:
        say(note)
    warn(survey.warnings)

    cases = []
    if out is None:
        say("Add --out FOLDER to write the case, the map layer and its picture.")
    else:
        cases = survey.write(out)
        say(STAND_INS)
        say(f"Wrote {out}. Look at map.svg, then run: neighbourhood solve {out / 'case.yaml'}")
    show(_as_json(survey, cases) if as_json else "\n".join(_summary(survey)))


def _as_json(survey: StockSurvey, cases: list[str]) -> str:
    features = len(survey.footprints.frame)
    fields = {
        "buildings": features,
        "footprint_m2": survey.footprint_m2,
        "repaired": survey.footprints.repaired,
        "without_area": features - len(survey.stock.layer),
        "unheated": survey.unheated,
        "guessed": survey.stock.guessed,
        "guessed_share": guessed_shares(survey.stock.layer),
        **asdict(survey.totals),
        "warnings": survey.warnings,
    }
    if by_substation := survey.totals_by_substation():
        fields["substations"] = {name: asdict(totals) for name, totals in by_substation.items()}
    if cases:
        fields["cases"] = cases
    return as_json_text(fields)


def _summary(survey: StockSurvey) -> list[str]:
    lines = _table("Archetype", {**survey.totals.groups, "All heated": survey.totals})
    lines.append(f"Unheated buildings: {survey.unheated:,}. All footprints: {survey.footprint_m2:,.0f} m².")
    if by_substation := survey.totals_by_substation():
        lines += ["", *_table("Substation", by_substation)]
    return lines


def _table(heading: str, totals: Mapping[str, ArchetypeTotals | StockTotals]) -> list[str]:
    rows = [[heading, "Buildings", "Heated m²", "Roof PV kW"]]
    for name, total in totals.items():
        count = total.heated if isinstance(total, StockTotals) else total.count
        rows.append([name, f"{count:,}", f"{total.heated_m2:,.0f}", f"{total.pv_kw:,.0f}"])
    return table_lines(rows)
