"""The first screen: its names, its rounding, and which misses reach it."""

from dataclasses import replace

import pandas as pd
import pytest
from report.readability import faults_of_report, first_screen, plain
from report.samples import table_study
from support import case, hours

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.model.breaches import Breach
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import heading, rounded, rounded_together, span, with_margin
from neighbourhood.results.misses import matters, years_within_limits
from neighbourhood.results.names import plain_name
from neighbourhood.results.overview import overview
from neighbourhood.results.period import Period
from neighbourhood.results.presentation import Chart
from neighbourhood.results.report import render_report
from neighbourhood.results.setting import describe_data, describe_setting


def opening(study):
    return plain(first_screen(render_report(study)))


@pytest.fixture(scope="module")
def example():
    return inputs_of(nb.load_case(examples.folder() / "main.yaml", {"time.end": "2025-01-03"}))


def test_the_setting_says_what_there_is_and_which_data_is_synthetic(example):
    assert describe_setting(example).startswith(
        "The neighbourhood has 100 buildings (60 “old” and 40 “passive”), 500 kW of solar panels, 200 kWh of batteries"
    )
    assert "the electricity price and the grid's CO₂ factor are synthetic" in describe_data(example).basis[0]
    own = replace(example, files={"grid.price": [{"file": "prices.csv"}]})
    assert describe_data(own).basis[0] == "The electricity price is read from the case's files."


@pytest.mark.parametrize(
    ("start", "end", "text", "noun"),
    [
        ("2024-01-01", "2025-01-01", "the year 2024", "year"),
        ("2024-07-01", "2025-07-01", "1 July 2024 to 30 June 2025", "year"),
        ("2025-01-01", "2025-02-01", "January 2025", "period"),
        ("2025-01-06", "2025-01-07", "6 January 2025", "period"),
        ("2025-01-06", "2025-01-06T02:00", "6 January 2025 at 00:00 to 6 January 2025 at 02:00", "period"),
    ],
)
def test_only_a_year_is_called_one(start, end, text, noun):
    period = Period.between(start, end)
    assert (str(period), period.noun) == (text, noun)


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("heat_stores.deep.end_level", "the end level of the heat store “deep”"),
        ("buildings.no.7", "the building group “no.7”"),
        ("buildings.no.7.max_temperature", "the highest allowed temperature of the building group “no.7”"),
        ("grid.price.scale", "the factor on the electricity price"),
        ("meters.school.import_limit_kw", "the import limit of the meter “school”"),
        ("network.min_voltage_pu at street", "the lowest allowed voltage at “street”"),
        (
            "charging.cars charges every car before it leaves",
            "the rule that the charging site “cars” charges every car before it leaves",
        ),
    ],
)
def test_paths_have_plain_names(path, words):
    assert plain_name(path) == words


def test_a_paths_heading_has_its_unit():
    assert heading("pv.roof.capacity_kw (chosen)", "NOK") == "Chosen capacity of the solar plant “roof”, kW"
    assert heading("grid.import_fee", "NOK") == "Grid's import fee, NOK/kWh"


def test_figures_are_rounded_to_what_is_known():
    assert [rounded(118_349), rounded(20.16), rounded(4.0), rounded(-1e-9), rounded(0.2, 1e6)] == [
        "118,000",
        "20.2",
        "4",
        "0",
        "0",
    ]
    assert rounded_together(1_057_185, 1_059_900) == ["1,057,000", "1,060,000"]
    assert (span(116_240, 127_900), span(62.61, 62.62)) == ("116,000 to 128,000", "62.6")
    assert with_margin(1_081_520, 8_107) == "1,082,000 ± 8,000"


@pytest.mark.parametrize(
    ("limit", "unit", "harmless", "harmful"),
    [
        ("buildings.old.max_temperature", "K", 0.11, 0.21),
        ("heat_stores.boreholes.end_level", "kWh", 299, 301),
        ("batteries.shared.end_level", "kWh", 0.9, 1.1),
        ("targets.co2_kg", "kg", 33, 330),
        ("the heat sources' capacity_kw", "kW", 0.009, 0.011),
        ("network.min_voltage_pu", "%", 0, 0.001),
    ],
)
def test_a_miss_is_measured_against_its_limit(example, limit, unit, harmless, harmful):
    found = [matters(Breach(limit, unit, amount, "", 1), example) for amount in (harmless, harmful)]
    assert found == [False, True]


def test_a_small_miss_is_no_headline_but_stays_in_the_details():
    study = overview(nb.solve(case(2, load=500.5, targets={"net_import_kwh": {"limit": 1000, "penalty": 2}})))
    assert "Limits and targets Kept" in opening(study) and "missed" not in opening(study)
    assert "The target for net import is missed by 1 kWh. That is too small to matter." in study.findings
    assert "1 kWh at the end no" in plain(render_report(study).partition("</main>")[0])


def test_a_small_miss_is_no_failed_year(run):
    years = run.data.copy(deep=True)
    years["penalty"][:] = [0, 0, 2, 20]
    years["final"].loc[{"state": "co2_kg"}] = [240, 240, 251, 260]
    years["breach"][:] = 0
    too_warm = next(limit for limit in years["limit"].to_numpy() if limit.endswith("max_temperature"))
    years["breach"].loc[{"limit": too_warm}] = [0.11, 0.5, 0, 0]
    assert years_within_limits(years, run.case_inputs) == 2
    assert "kept in 2 of 4 sampled periods" in opening(replace(run, data=years))


def test_a_run_opens_with_one_cost_and_the_ranges_of_its_saving_and_its_peak(run):
    text = opening(run)
    saving = run.summary["policy"]["sampled_saving"]
    assert saving["lowest_cost"] < saving["cost"] < saving["highest_cost"]
    assert f"the saving is {span(saving['lowest_cost'], saving['highest_cost'])} NOK" in text
    assert f"the peak {span(run.data['peak_kw'].min().item(), run.data['peak_kw'].max().item())} kW" in text
    assert text.count("Cost ") == 1 and "xpected cost" not in text and "raining" not in text


def test_an_export_above_the_import_peak_is_not_hidden():
    sunny = case(hours(2), load=116, pv={"roof": {"capacity_kw": 1247, "profile": [0, 1]}})
    caution = "xport reaches 1,130 kW, which is more than the import peak of 116 kW"
    assert "Highest export 1,130 kW" in opening(overview(nb.solve(sunny)))
    for study in (
        nb.run(sunny),
        nb.sweep(sunny, {"grid.price": [1, 2]}),
        nb.compare_tariffs(sunny, ["case"]),
    ):
        assert caution in opening(study)


def test_the_checks_notice_jargon_and_missing_units():
    table = pd.DataFrame({"size": [1.0, 2.0]}, pd.Index(["a", "b"], name="way"))
    study = table_study(table, Chart("Size", "bar", "way", ["size"]))
    faults = faults_of_report(replace(study, findings=["The gap of grid.price, in 2 sampled years."]))
    assert faults == ["jargon: gap", "jargon: grid.price", "no year: sampled years", *["no unit: Size"] * 2]
