"""What every study's report and terminal output are held to. tests/recorded applies it to each verb's study."""

import json
import re
from html import unescape

from neighbourhood.cli.terminal import WIDTH
from neighbourhood.results.report import render_report

_JARGON = re.compile(r"\b(stages?|gaps?|series)\b|\w*[a-z]{2}[._][a-z]\w*", re.IGNORECASE)
_SAMPLED_YEARS = re.compile(r"(sampled|simulated|few|nine) years?", re.IGNORECASE)
_UNIT = re.compile(r"\b(NOK|EUR|kWh?|kVA|kg|h|K|pu|number|times)\b|%|°C|m²")
_NUMBER = re.compile(r"-?[\d,]+(\.\d+)?|–")
_NEED_NO_UNIT = {"Year", "Round of training", "Meter", "Rank"}  # these only number things


def plain(html):
    return " ".join(unescape(re.sub(r"<.*?>", " ", html)).split())


def first_screen(page):
    return re.search(r'<section id="opening">(.*?)</section>', page, re.S)[1]


def _labels(value):
    """The texts that a figure shows."""
    if isinstance(value, dict):
        for key, entry in value.items():
            if key in ("data", "layout", "xaxis", "yaxis", "title", "text", "name", "x", "y"):
                yield from _labels(entry)
    elif isinstance(value, list):
        for entry in value:
            yield from _labels(entry)
    elif isinstance(value, str):
        yield value


def _columns_without_a_unit(page):
    """A column of numbers has its unit in its heading, in its rows' labels, or in a column of units."""
    for table in re.findall(r"<table>(.*?)</table>", page, re.S):
        headings, *rows = (
            [plain(cell) for cell in re.findall(r"<t[hd][^>]*>(.*?)</t[hd]>", row)]
            for row in re.findall(r"<tr>(.*?)</tr>", table, re.S)
        )
        for position, heading in enumerate(headings):
            numeric = [row for row in rows if _NUMBER.fullmatch(row[position])]
            is_told = _UNIT.search(heading) or heading in _NEED_NO_UNIT or "Unit" in headings
            if not is_told and any(row[position] != "–" and not _UNIT.search(row[0]) for row in numeric):
                yield heading


def _axes_without_a_unit(figures):
    for figure in figures:
        for name, axis in figure["layout"].items():
            if name[1:5] == "axis" and axis.get("type", "linear") == "linear" and axis.get("visible", True):
                title = axis["title"]["text"]
                if not (_UNIT.search(title) or title in _NEED_NO_UNIT or "hour" in title.lower()):
                    yield title


def faults_of_report(study):
    page = render_report(study)
    opening = first_screen(page)
    figures = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    text = " ".join([plain(opening), *_labels(figures[0])])
    faults = [f"jargon: {match[0]}" for match in _JARGON.finditer(text)]
    if study.case_inputs.period.is_short:
        faults += [f"no year: {match[0]}" for match in _SAMPLED_YEARS.finditer(text)]
    faults += [f"lacks: {part}" for part in ("The case covers", "What it rests on") if part not in text]
    if opening.count('class="chart"') != 1:
        faults.append("lacks: one chart")
    body = page.partition("</main>")[0]
    return faults + [
        f"no unit: {name}" for name in (*_columns_without_a_unit(body), *_axes_without_a_unit(figures))
    ]


def faults_of_terminal(output):
    return [f"too wide: {line}" for line in output.splitlines() if len(line) > WIDTH]
