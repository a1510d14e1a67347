"""The report in a real browser."""

from dataclasses import replace

import pandas as pd
import pytest
from report.samples import ARCHETYPE, GROUP, NAME, SCENARIO, STORE, layer, table_study

from neighbourhood.results.figures import plot
from neighbourhood.results.presentation import Chart
from neighbourhood.results.report import render_report

A4_HEIGHT_PX = 1016  # within the margins


@pytest.fixture
def visit(browser, tmp_path):
    def opened(page, width=1280):
        (tmp_path / "report.html").write_text(page, encoding="utf-8")
        return browser.visit(tmp_path / "report.html", width)

    return opened


def hostile_charts():
    index = pd.MultiIndex.from_product([[SCENARIO, STORE], [1.0, 2.0]], names=[GROUP, "size_kw"])
    return table_study(
        pd.DataFrame({"cost": [1.0, 2, 3, 4]}, index),
        Chart(NAME, "line", "size_kw", ["cost"], GROUP),
        Chart("Bars", "bar", GROUP, ["cost"], "size_kw"),
        Chart("Heat map", "heatmap", "size_kw", ["cost"], GROUP),
    )


def test_a_run_draws_offline_on_a_phone_and_shows_names_as_text(run, visit, browser):
    seen = visit(render_report(replace(run, map=layer([ARCHETYPE, "unheated"]))), width=390)
    assert (seen.errors, seen.requests, seen.markup, seen.overflows) == ([], [], [], False)
    assert seen.drawn == [True] * 18
    for name in (NAME, GROUP, f"Seasonal store: {STORE}", ARCHETYPE):
        assert name in seen.text
    assert {SCENARIO, f"Indoors: {GROUP}"} <= {label.strip() for label in seen.labels}
    on_paper_px = browser.evaluate(
        "document.body.classList.add('paper'); document.getElementById('opening').offsetHeight"
    )
    assert on_paper_px < A4_HEIGHT_PX


def test_charts_of_tables_show_names_as_text_and_fit_the_paper(visit, browser):
    seen = visit(render_report(hostile_charts()))
    assert (seen.errors, seen.requests, seen.markup, seen.drawn) == ([], [], [], [True] * 3)
    assert [seen.labels.count(name) for name in (SCENARIO, STORE, GROUP)] == [3, 3, 2]
    widths = browser.evaluate(
        "dispatchEvent(new Event('beforeprint'));"
        "[...document.querySelectorAll('.chart')].map((one) => one.layout.width)"
    )
    assert max(widths) == 680


def test_the_checks_notice_a_broken_report(visit, monkeypatch):
    """One of each fault: an unescaped label, an empty chart, an error, and a file that is fetched."""
    monkeypatch.setattr(plot, "escape", lambda text, quote: text)
    page = render_report(hostile_charts()).replace('"type":"bar"', '"type":"bar","visible":false')
    page = page.replace("img-src", "img-src file:").replace(
        "</main>", '</main><img src="beside.png"><script>throw Error("broken")</script>'
    )
    seen = visit(page)
    assert seen.drawn == [True, False, True]
    assert any("broken" in error for error in seen.errors)
    assert [url.rpartition("/")[2] for url in seen.requests] == ["beside.png"]
    assert SCENARIO not in seen.labels
    assert any(element.startswith("<a") for element in seen.markup)
