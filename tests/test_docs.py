"""The manual's commands and code run, and what it lists is complete."""

import re
import shlex

import pandas as pd
import pytest
from support import ROOT, case, command, hours

import generate
import neighbourhood as nb
from generators.commands import verbs
from generators.json_fields import VERBS
from neighbourhood.model.assembly import build_programs

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text(encoding="utf-8"), re.S | re.M)


@pytest.mark.filterwarnings("ignore::neighbourhood.errors.CaseWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.stem)
def test_a_pages_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    command(capsys, "new", "mine")
    example = tmp_path / "mine/case.yaml"
    example.write_text(
        example.read_text(encoding="utf-8").replace("end: 2026-01-01", "end: 2025-01-04"), encoding="utf-8"
    )
    names = {"__name__": "__main__"}
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        for line in text.replace("\\\n", "").splitlines():
            if line.startswith("neighbourhood "):
                status, _, error = command(capsys, *shlex.split(line, comments=True)[1:])
                assert status == 0, f"{line}\n{error}"
    for stored in tmp_path.glob("*/study.json"):
        assert command(capsys, "report", stored.parent)[0] == 0


@pytest.mark.filterwarnings("ignore::neighbourhood.errors.CaseWarning")
@pytest.mark.parametrize("name", ["first-study", "substation", "new-area"])
def test_a_tutorials_own_case_reads_files_like_those_that_it_shows(name, tmp_path):
    year = pd.read_csv(ROOT / "cases/oslo-like-year.csv", index_col="time")
    year.index = pd.to_datetime(year.index, utc=True)
    names = {"temperature": "Air temperature (°C)", "irradiance": "Global radiation (W/m²)"}
    year[list(names)].rename(columns=names).to_csv(tmp_path / "weather.csv", date_format="%Y-%m-%dT%H:%MZ")
    local = year.tz_convert("Europe/Oslo").rename_axis("Time")
    style = {"sep": ";", "decimal": ",", "date_format": "%d.%m.%Y %H:%M", "float_format": "%.2f"}
    (local["price"] * 1000 / 11.5).rename("NO3 (EUR/MWh)").to_csv(tmp_path / "prices.csv", **style)
    (160 - 6 * local["temperature"]).rename("Load (kW)").to_csv(tmp_path / "substation.csv", **style)
    page = (ROOT / f"docs/tutorials/{name}.md").read_text(encoding="utf-8")
    [text] = re.findall(r"^```yaml\n(name:.*?)^```", page, re.S | re.M)
    (tmp_path / "case.yaml").write_text(text, encoding="utf-8")

    own = nb.load_case(tmp_path / "case.yaml", {"time.end": "2025-02-01"})
    assert own.grid.price.mean() == pytest.approx(local["price"]["2025-01"].mean(), rel=1e-3)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    """`make docs` also checks the anchors, and that the front page lists every page."""
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize("name", generate.GENERATED)
def test_a_generated_file_is_current(name):
    is_current = (generate.DOCS / name).read_text(encoding="utf-8") == generate.current_text(name)
    assert is_current, "run make docs"


def test_every_verb_with_json_has_its_fields():
    with_json = [name for name, verb in verbs().items() if any("--json" in one.opts for one in verb.params)]
    assert set(with_json) == set(VERBS)


def test_every_constraint_of_the_network_has_its_equation():
    """The assets' own are tested in assets/test_contract.py."""
    everything = case(
        3,
        load=1,
        grid={
            "export_price": 2,
            "import_limit_kw": 9,
            "export_limit_kw": 9,
            "overload_price_per_kwh": 1,
            "demand_charge": {"steps": [{"from_kw": 0, "fee": 1}]},
        },
        pv={"roof": {"capacity_kw": 5, "profile": 1}},
        heat_sources={"boiler": {"capacity_kw": 1}},
        targets={"co2_kg": {"limit": 0}},
    )
    tiers = [{"from_kw": kw, "rate_per_kw": rate} for kw, rate in ((0, 2), (1, 3), (2, 1))]
    rules = {"netting": "1d", "demand_charge": {"tiers": tiers, "ratchet": {"share": 1}}}
    netted = case(hours(48, "2025-01-31", "12h"), load=1, grid=rules)
    names = [name for one in (everything, netted) for name in build_programs([one])[0].row_names]
    built = {re.sub(r".*\.", "ITEM.", name.removeprefix("meters.common.")) for name in names}
    page = (ROOT / "docs/explanation/model.md").read_text(encoding="utf-8").partition("## The assets")[0]
    first_cells = re.findall(r"^\| (`.*?`) \|", page, re.M)
    listed = {name for cell in first_cells for name in re.findall(r"`(.*?)`", cell)}
    assert built == listed | {"ITEM.outgoing"}
