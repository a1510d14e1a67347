"""Run the examples, and write their output into the README and the tutorials: make figures

usage: figures.py [--reuse] [main] [substation] [region] [invest] [notebook]

A page marks each place with a pair of comments, and all that stands between them is replaced:

    <!-- figures: RUN PART -->
    <!-- /figures -->

RUN is a name in `RUNS`. PART is one of these:

    command              the command that was run
    table                the table that it printed
    headline             the README's figures
    says WORDS | WORDS   the report's sentences that hold any of these words

The script ends with status 1 if a `says` finds no sentence, or if a sentence of a pictured first screen is quoted
nowhere. The tutorial's explanation must then follow the report.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import textwrap
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from PIL import Image, ImageChops

import generate
import neighbourhood as nb
from generators.markdown import fenced
from neighbourhood.results.setting import describe_setting
from neighbourhood.results.storage import save_report
from neighbourhood.results.study import findings_of
from run_notebook import store_outputs

DOCS = Path(__file__).resolve().parent
STORE = DOCS.parent / "build/figures"
PAGES = [DOCS.parent / "README.md", *sorted(DOCS.glob("tutorials/*.md"))]
NOTEBOOK = "notebook"

_BLOCK = re.compile(r"(<!-- figures: (\w+) (\w+) ?([^\n]*) -->\n).*?(<!-- /figures -->)", re.S)
_DIGITS = 3  # further ones differ between machines, since training stops once it is close enough
_LINE = 118  # characters
_WINDOW = "1280,1400"  # pixels
_ONLY_THE_OPENING = "<style>#opening ~ * { opacity: 0 }</style>"


@dataclass(frozen=True)
class Run:
    """One command on one example. If it has a `picture`, that is the top of its report."""

    example: str
    command: str
    picture: str | None = None
    start: str | None = None  # the command that writes its case, if that is not the example itself

    @property
    def words(self) -> list[str]:
        """The command's arguments."""
        return shlex.split(self.command.replace("\\\n", ""))

    @property
    def results(self) -> Path:
        """The folder that its --out names."""
        return STORE / self.words[self.words.index("--out") + 1]

    @property
    def printed(self) -> Path:
        """The file that keeps its standard output."""
        return self.results.with_suffix(".txt")


RUNS = {
    "main": Run("main", "run mine/case.yaml --out results", "report.png"),
    "substation": Run("substation", "congestion station/case.yaml --out congestion"),
    "region": Run(
        "region", "screen region/case.yaml --cold-spell -25 --out screened", "tutorials/substation.png"
    ),
    "tender": Run(
        "region",
        "congestion mill/case.yaml --set time.end=2025-01-11 --cold-spell -25 --out tender",
        start='new mill --region region/case.yaml --substation "Mill Lane"',
    ),
    "invest": Run(
        "invest", "appraise plan/case.yaml --with foresight --out appraisal", "tutorials/new-area.png"
    ),
    "zero": Run(
        "invest",
        "appraise plan/case.yaml --with foresight --out zero --set time.step=3h \\\n"
        "    --set grid.co2_kg_per_kwh=0.13 --set pv.roofs.capacity_kw.max=1500",
    ),
}


def solve(run: Run) -> None:
    """Start from `neighbourhood new`, as the reader does, and keep the results and what was printed."""
    program = [sys.executable, "-m", "neighbourhood"]
    folder = Path(run.words[1]).parent
    STORE.mkdir(parents=True, exist_ok=True)
    for stale in (STORE / folder, run.results):
        shutil.rmtree(stale, ignore_errors=True)
    run.printed.unlink(missing_ok=True)
    start = shlex.split(run.start) if run.start else ["new", str(folder), "--example", run.example]
    subprocess.run([*program, *start], cwd=STORE, check=True)
    done = subprocess.run([*program, *run.words], cwd=STORE, check=True, stdout=subprocess.PIPE)
    run.printed.write_bytes(done.stdout)


@cache
def study_of(run: Run) -> nb.Study:
    """The stored results."""
    return nb.load_results(run.results)


def photograph(run: Run, picture: Path) -> None:
    """Rebuild the report, and save its first screen as a browser shows it."""
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("The pictures need chromium. Install it, and go on with --reuse.")
    save_report(study_of(run), run.results)
    report = (run.results / "report.html").read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder) / "report.html"
        page.write_text(report.replace("</head>", f"{_ONLY_THE_OPENING}</head>", 1), encoding="utf-8")
        flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
        flags += ["--hide-scrollbars", "--virtual-time-budget=10000", f"--user-data-dir={folder}/profile"]
        flags += [f"--window-size={_WINDOW}", f"--screenshot={picture}"]
        subprocess.run([chromium, *flags, page.as_uri()], check=True, capture_output=True, timeout=120)
    image = Image.open(picture).convert("RGB")
    _, top, _, bottom = ImageChops.invert(image).getbbox()  # of all that is not white
    image.crop((0, 0, image.width, min(bottom + top, image.height))).save(picture, optimize=True)


def rounded(value: float, digits: int = _DIGITS) -> str:
    """The value to so many significant digits, with separators of thousands."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def printed_table(run: Run) -> str:
    """The table that the command printed. Long numbers are rounded, and stay in their columns."""

    def shortened(match: re.Match[str]) -> str:
        number = float(match[0].replace(",", ""))
        digits = _DIGITS + 1 if number >= 1e6 else _DIGITS  # or the rows' costs would look the same
        return rounded(number, digits).rjust(len(match[0]))

    paragraphs = run.printed.read_text(encoding="utf-8").split("\n\n")
    table = next(paragraph for paragraph in paragraphs if "───" in paragraph)
    table = re.sub(r"(?<![\w.])\d+(,\d{3})*(\.\d+)?", shortened, table)
    return "\n".join(line.rstrip() for line in table.splitlines())


def headline(study: nb.Study) -> str:
    """One of the README's headlines, to two digits."""
    write = {"run": _flexibility_headline, "congestion": _substation_headline, "appraise": _area_headline}
    return textwrap.fill(f"- {write[study.kind](study)}", _LINE, subsequent_indent="  ")


def _flexibility_headline(study: nb.Study) -> str:
    summary = study.summary
    before = summary["reference"]
    after = summary["policy"]["on_case_series"]
    peaks_kw = study.data["peak_kw"]
    saving = summary["saving"]["cost"]
    return (
        f"**A hundred homes** with cars, PV, a battery and boreholes save about {rounded(saving, 2)} NOK a year "
        f"by flexibility, or {100 * saving / before['cost']:.0f} % of their cost. Their peak import falls "
        f"from about {rounded(before['peak_kw'], 2)} to {rounded(after['peak_kw'], 2)} kW. In other weather it is "
        f"{rounded(peaks_kw.min().item(), 2)} to {rounded(peaks_kw.max().item(), 2)} kW."
    )


def _substation_headline(study: nb.Study) -> str:
    summary = study.summary
    loading = {way: f"{100 * one['max_loading']:.0f} %" for way, one in summary["operation"].items()}
    return (
        f"**A substation** with forty new cars is loaded to {loading['reference']} without flexibility, and to "
        f"{loading['own-bills']} if every customer chases the cheapest hours. Coordination holds it to "
        f"{loading['coordinated']}."
    )


def _area_headline(study: nb.Study) -> str:
    summary = study.summary
    return (
        f"**A new area** invests about {rounded(summary['investment'] / 1e6, 2)} million NOK more than for "
        f"district heating alone, and is paid back in {summary['payback_years']:.0f} years. It "
        f"{'reaches' if summary['co2']['net_zero'] else 'does not reach'} net zero."
    )


def first_screen(study: nb.Study) -> list[str]:
    """The sentences that open the report."""
    findings = findings_of(study)
    return [describe_setting(study.case_inputs), *findings.answer, *findings.watch, *findings.basis]


class Filler:
    """Fills the marked blocks of some runs, and notes where the pages and the reports have drifted apart."""

    def __init__(self, runs: dict[str, Run]) -> None:
        self.runs = runs
        self.quoted: set[tuple[Run, str]] = set()
        self.unmatched: list[str] = []

    def fill(self, block: re.Match[str]) -> str:
        """The block with its present content."""
        opening, name, part, words, closing = block.groups()
        run = RUNS[name]
        if name not in self.runs:
            return block[0]
        if part == "command":
            lines = fenced(
                "text", "\n".join(f"neighbourhood {line}" for line in (run.start, run.command) if line)
            )
        elif part == "table":
            lines = fenced("text", printed_table(run))
        elif part == "headline":
            lines = [headline(study_of(run)), ""]
        elif part == "says":
            lines = [self._quote(run, words), ""]
        else:
            raise ValueError(f"{opening.strip()} names no known part.")
        return opening + "\n".join(lines) + closing

    def _quote(self, run: Run, words: str) -> str:
        study = study_of(run)
        sentences = dict.fromkeys([*first_screen(study), *study.findings])
        found = []
        for phrase in words.split(" | "):
            matches = [sentence for sentence in sentences if phrase in sentence]
            if not matches:
                self.unmatched.append(f"The report of {run.results.name} no longer says {phrase!r}.")
            found += matches
        self.quoted |= {(run, sentence) for sentence in found}
        return textwrap.fill(
            " ".join(dict.fromkeys(found)), _LINE, initial_indent="> ", subsequent_indent="> "
        )

    def problems(self) -> list[str]:
        """What the tutorials must be edited for."""
        unexplained = [
            f"No tutorial explains this sentence of {run.results.name}: {sentence}"
            for run in self.runs.values()
            for sentence in first_screen(study_of(run))
            if run.picture and (run, sentence) not in self.quoted
        ]
        return [*self.unmatched, *unexplained]


def main() -> None:
    """Redo the examples that the command line names, or all."""
    known = [*dict.fromkeys(run.example for run in RUNS.values()), NOTEBOOK]
    parser = argparse.ArgumentParser(description="Write the examples' output into the manual.")
    parser.add_argument("examples", nargs="*", help=f"Any of {', '.join(known)}. Default: all.")
    parser.add_argument("--reuse", action="store_true", help="Solve only what has no stored results.")
    arguments = parser.parse_args()
    examples = arguments.examples or known
    if unknown := set(examples) - set(known):
        parser.error(f"There is no example {', '.join(unknown)}. Choose from {', '.join(known)}.")

    runs = {name: run for name, run in RUNS.items() if run.example in examples}
    for run in runs.values():
        if not (arguments.reuse and run.printed.exists()):
            solve(run)
        if run.picture:
            photograph(run, DOCS / run.picture)
    filler = Filler(runs)
    for page in PAGES:
        page.write_text(_BLOCK.sub(filler.fill, page.read_text(encoding="utf-8")), encoding="utf-8")
    if NOTEBOOK in examples and not arguments.reuse:
        store_outputs()
        generate.write("tutorials/archetype-mix.md")
    if problems := filler.problems():
        sys.exit("\n".join(["The figures are written, but the tutorials need an edit.", *problems]))


if __name__ == "__main__":
    main()
