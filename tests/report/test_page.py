"""What the report says, and that saved results say it again."""

import base64
import re
from dataclasses import replace
from functools import cache
from html import unescape
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from report.samples import figures_of, layer, table_study, trace
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood.results.overview import overview
from neighbourhood.results.presentation import Chart
from neighbourhood.results.report import render_report
from neighbourhood.results.report.map import maps_of
from neighbourhood.results.study import Study
from neighbourhood.studies.training import training_study
from neighbourhood.studies.values import value_study

STUDIES = {
    "run": lambda run: replace(run, map=layer(["house", "unheated"])),
    "solve": lambda run: overview(run.results["foresight"]),
    "train": lambda run: training_study(run.policy),
    "simulate one year": lambda run: nb.simulate(run.policy, 1),
    "replay": lambda run: nb.replay(run.policy, run.policy.case),
    "compare": cache(lambda run: nb.compare(run.policy, 2, strategies=["reference", "policy"])),
    "value": lambda run: value_study(run.policy),
    "request": lambda run: nb.request(case(24, load=1), "2025-01-06", 6, 1),
    "request-year": lambda run: nb.request_year(case(24, load=1)),
    "sweep": lambda run: nb.sweep(case(2, load=1), {"grid.price": [1, 2.5], "grid.vat": [0, 0.25]}),
    "gaps": lambda run: table_study(
        pd.DataFrame(
            {"cost": [1.0, np.inf], "peak_kw": [None, 2.0]}, pd.Index(["a", "b"], name="way"), dtype=object
        ),
        Chart("Cost", "bar", "way", ["cost"]),
    ),
}


def words(study: Study) -> str:
    body = render_report(study).partition("<body>")[2].partition("</main>")[0]
    return " ".join(unescape(re.sub(r"<.*?>", " ", body)).split())


@pytest.mark.parametrize("kind", STUDIES)
def test_a_rebuilt_report_equals_the_original(run, kind, tmp_path):
    study = STUDIES[kind](run)
    nb.save_results(study, tmp_path)
    original = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert render_report(nb.load_results(tmp_path)).splitlines() == original.splitlines()
    assert study.figure.data


def test_the_answer_compares_with_the_reference():
    """Moving 1 of 3 kW to the first hour takes the bill from 1 + 6 + 30 to 2 + 4 + 20, and emits more."""
    grid = {"demand_charge": {"rate_per_kw": 10}, "co2_kg_per_kwh": [2, 1]}
    text = words(nb.run(case(2, [1, 2], [1, 3], grid, batteries={"pack": lossless(1)})))
    assert "With perfect foresight, flexibility lowers the cost by 11 NOK (29.7 %)" in text
    assert "Saving 11 NOK 29.7 % of the cost" in text
    assert "Cost 26 NOK 37 without flexibility" in text
    assert "Highest import 2 kW 3 without flexibility" in text
    assert "CO₂ 6 kg 5 without flexibility" in text
    assert "Limits and targets Kept" in text
    for absent in ("sampled", "training", "The buildings", "Stored heat", "Missed limits"):
        assert absent not in text


def test_a_missed_limit_or_target_is_never_called_kept():
    breached = nb.solve(case(2, load=[1, 3], grid={"import_limit_kw": 2}), reference=True)
    text = words(overview(breached, "reference"))
    assert "1 missed" in text
    assert "reference, on the case's own data 1 kW 1 h yes" in text
    target = {"net_import_kwh": {"limit": 1, "penalty": 2}}
    text = words(overview(nb.solve(case(2, load=[1, 3], targets=target))))
    assert "1 missed the target for net import, by 3 kWh" in text


def test_figures_say_which_data_they_rest_on(run):
    text = words(run)
    assert "Monthly peaks The case's own data" in text
    assert "Monthly peaks 4 sampled periods" in text
    text = words(STUDIES["compare"](run))
    assert "Highest peak Mean of 2 sampled periods" in text
    assert "Monthly peaks The first of 2 sampled periods" in text
    assert "own data" not in text
    assert "Monthly peaks 1 sampled period" in words(nb.compare(run.policy, 1, strategies=["policy"]))


def test_fans_end_with_the_horizon_and_stored_energy_is_worth_something(run):
    figures = figures_of(run)
    median = trace(figures["CO₂ so far"], "median")
    assert (median["x"][-1], median["y"][0]) == ("2025-02-02", 0)
    assert median["y"][-1] == pytest.approx(np.median(run.data["co2_kg"]), rel=1e-5)
    assert trace(figures["CO₂ so far"], "target")["y"] == [250, 250]
    assert trace(figures["The cost of a kg of CO₂"], "median")["y"] == pytest.approx([2] * 3)
    assert min(trace(figures["The worth of a stored kWh: &lt;/script&gt;"], "median")["y"]) > 0


def test_times_are_local_over_a_change_of_clock():
    """The peak is at 18:00 in Oslo, which is 16:00 in UTC, and 02:00 does not exist on 30 March."""
    time = {"start": "2025-03-29", "end": "2025-04-01", "zone": "Europe/Oslo"}
    load = np.ones(71)
    load[24 + 17] = 9
    figures = figures_of(overview(nb.solve(case(time, load=load.tolist()))))
    grid = figures["Day by day, hour by hour: foresight"]["data"][0]["z"]
    assert (grid[18], grid[2]) == ([1, 9, 1], [1, None, 1])
    week = figures["Around the highest import of “foresight”, on 30 March 2025 at 18:00"]["data"][0]
    assert week["x"][np.argmax(week["y"])] == "2025-03-30T18:00:00"


def test_a_million_steps_and_many_buildings_stay_small_and_keep_the_peak(run):
    result = nb.solve(case(hours(2, step="1min"), load=1))
    power = np.random.default_rng(0).uniform(10, 20, 1_000_000)
    power[654_321] = 99
    times = pd.date_range("2025-01-01", periods=power.size, freq="1min")
    schedule = result.schedule.isel(time=np.zeros(power.size, int)).assign_coords(time=times)
    result = replace(result, schedule=schedule.assign(import_kw=("time", power)))
    study = replace(overview(result), map=layer([f"type {index % 30}" for index in range(25_000)]))
    study.inputs["case"]["grid"]["price"] = power.tolist()
    assert len(render_report(study).encode()) < 7e6
    figures = figures_of(replace(study, map=None))
    week = next(figure for title, figure in figures.items() if title.startswith("Around"))
    assert max(week["data"][0]["y"]) == figures["Load duration"]["data"][0]["y"][0] == 99


def test_a_huge_table_is_thinned_and_says_so():
    index = pd.MultiIndex.from_product([np.arange(5000.0), np.arange(20.0)], names=["size_kw", "count"])
    table = pd.DataFrame({"cost": np.ones(len(index))}, index)
    table.loc[(1234, 0), "cost"] = 7
    study = table_study(
        table, *(Chart(kind, kind, "size_kw", ["cost"], "count") for kind in ("line", "heatmap"))
    )
    assert max(figures_of(study)["line"]["data"][0]["y"]) == 7
    text = words(study)
    for note in ("9 of 20", "lowest and highest", "2,000 of 100,000 cells", "first 150 of 100,000 rows"):
        assert note in text


def test_rows_that_share_a_point_become_series_and_shares_are_percentages():
    index = pd.MultiIndex.from_product([["a", "b"], [2.0, 1.0]], names=["tariff", "size_kw"])
    table = pd.DataFrame({"used_share": [0.1, 0.2, 0.3, 0.4]}, index)
    figure = table_study(table, Chart("Use", "line", "size_kw", ["used_share"])).figure
    assert [(one.name, one.x, one.y) for one in figure.data] == [
        ("a", (1, 2), (20, 10)),
        ("b", (1, 2), (40, 30)),
    ]
    assert figure.layout.yaxis.title.text == "Used, %"


def test_the_map_has_true_proportions_and_counts_what_it_cannot_draw():
    """At 60° north a degree of longitude is half as long: the square is 5.56 m wide and 11.1 m high."""
    [drawn] = maps_of({"features": [*layer(["house"])["features"], {"geometry": None}, "junk"]}, "NOK")
    picture = ElementTree.fromstring(base64.b64decode(drawn.picture.partition(",")[2]))
    [house] = picture.findall(".//{*}path[@id]")
    width, height = np.ptp(np.array(re.findall(r"[-\d.]+", house.get("d")), float).reshape(-1, 2), axis=0)
    assert width / height == pytest.approx(0.5, rel=1e-3)
    assert [text.text for text in picture.findall(".//{*}text")] == ["2 m"]
    assert "left out: 2" in drawn.note
