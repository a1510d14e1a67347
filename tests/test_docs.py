"""The manual's commands and code run, and what it lists is complete."""

import re
import runpy
import shlex

import pytest
from support import ROOT, case, command, house

from neighbourhood.model.assembly import build_models

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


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


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere_and_the_readme_lists_every_page(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")


def test_the_table_of_keys_is_current():
    reference = runpy.run_path(str(ROOT / "docs/generate.py"))["reference"]()
    assert (ROOT / "docs/case.md").read_text(encoding="utf-8").endswith(reference), "run make docs"


def test_every_constraint_has_its_equation():
    size = {"max": 5, "yearly_cost": 1}
    everything = case(
        3,
        grid={"export_price": 2, "demand_charge": {"steps": [{"from_kw": 0, "fee": 1}]}},
        buildings={"a": house(discomfort_price=1)},
        pv={"a": {"capacity_kw": size, "profile": 1, "max_curtailment": 0.5}},
        batteries={"a": {"capacity_kwh": size, "min_level": 0.1}},
        heat_sources={"a": {"capacity_kw": size}},
        appliances={
            "a": {"kind": "uninterruptible", "profile_kw": [1]},
            "b": {"kind": "uninterruptible", "profile_kw": [1], "after": "a"},
            "c": {"kind": "freezer", "power_kw": 1, "rest_periods": 1, "of_periods": 3},
        },
        targets={"co2_kg": {"limit": 0}},
    )
    built = {
        re.sub(r"_\d+$", "_N", re.sub(r".*\.", "ITEM.", name))
        for name in build_models([everything])[0].lp.constraints
    }
    page = (ROOT / "docs/model.md").read_text(encoding="utf-8")
    listed = {
        name for cell in re.findall(r"^\| (`.*?`) \|", page, re.M) for name in re.findall(r"`(.*?)`", cell)
    }
    assert built == listed | {"ITEM.outgoing"}
