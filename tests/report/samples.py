"""Small studies for the report's tests, and a way to read a report's figures back."""

import json
import re

import numpy as np
from support import case, hours, house

from neighbourhood.results.findings import Findings
from neighbourhood.results.presentation import Presentation
from neighbourhood.results.report import render_report
from neighbourhood.results.study import Study, study_of

NAME = "</script><script>throw Error('name')</script>"
GROUP, STORE, SCENARIO, ARCHETYPE = "<script>", "</script>", "<a href='#x'>cold</a>", "<img src=x>"


def hostile_case():
    """Three days over a month's end with every kind of section, and markup in every name."""
    rng = np.random.default_rng(1)
    return case(
        hours(72, "2025-01-30", "6h", zone="Europe/Oslo"),
        name=NAME,
        price=rng.uniform(0.5, 2, 12).round(2).tolist(),
        grid={"demand_charge": {"rate_per_kw": 20}, "co2_kg_per_kwh": 0.3},
        buildings={GROUP: house(count=5, electricity_kw=rng.uniform(0.3, 1.5, 12).round(2).tolist())},
        batteries={STORE: {"capacity_kwh": 30, "seasonal": True}},
        targets={"co2_kg": {"limit": 250, "penalty": 2}},
        uncertainty={
            "scenarios": {
                "mild": {"probability": 0.6},
                SCENARIO: {"probability": 0.4, "set": {"grid.price.scale": 1.5}},
            }
        },
        policy={"gap": 0.01},
    )


def layer(archetypes):
    """A square building for each, in rows of 300."""
    square = 1e-4 * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    features = [
        {
            "properties": {"archetype": name},
            "geometry": {
                "type": "Polygon",
                "coordinates": [(square + 2e-4 * np.array(divmod(index, 300)) + (10, 60)).tolist()],
            },
        }
        for index, name in enumerate(archetypes)
    ]
    return {"type": "FeatureCollection", "features": features}


def table_study(table, *charts) -> Study:
    parts = {
        "kind": "sweep",
        "title": "A sweep",
        "findings": Findings(),
        "summary": {},
        "presentation": Presentation(),
    }
    return study_of(case(2, load=1), tables={"Runs": table}, charts=list(charts), **parts)


def figures_of(study):
    """By title; of two with one title, the first."""
    page = render_report(study)
    figures = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    titles = re.findall(r'class="chart" role="img" aria-label="(.*?)"', page)
    return dict(reversed(list(zip(titles, figures, strict=True))))


def trace(figure, name):
    return next(one for one in figure["data"] if one.get("name") == name)
