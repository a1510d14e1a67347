"""What a release stored opens, whole, in every later one. Never write these files again."""

import json
from dataclasses import replace

import pytest
from pytest import approx
from support import ROOT

import neighbourhood as nb
from neighbourhood.case import build
from neighbourhood.core import series
from neighbourhood.policy.simulation import every_path, simulate_paths
from neighbourhood.results.report import render_report

STORED = ROOT / "tests/stored"


@pytest.fixture
def folder():
    return STORED / "format-1"


def test_the_case_still_costs_what_its_results_say(folder):
    study = nb.load_results(folder / "results")
    assert nb.solve(nb.load_case(folder / "case.yaml")).cost == approx(study.results["foresight"].cost)
    assert study.results["policy"].schedule["import_kw"].sum().item() * 6 == approx(
        study.table.loc["policy", "import_kwh"]
    )
    assert study.data.sizes["year"] == 4
    assert "Stored with format 1" in render_report(study)


@pytest.mark.parametrize("name", ["results/policy.npz", "grid-policy.npz"])
def test_a_policy_still_acts_as_it_did(folder, name):
    known_then = {"operation": {"prices": "today", "loads": "today"}}
    policy = nb.load_policy(folder / name, nb.load_case(folder / "case.yaml", known_then))
    assert policy.states == [state.name for state in policy.stages.states]
    paths, probabilities = every_path(policy.scenarios.transitions, 100)
    costs = [trajectory.cost for trajectory in simulate_paths(policy.stages, policy.cost_to_go, paths)]
    assert probabilities @ costs == approx(policy.summary["simulated_cost"], rel=0.002)
    # The grid policy was trained with pinned stores. With their real levels it costs a little less.
    assert nb.simulate(policy, 25).summary["expected_cost"] == approx(probabilities @ costs, rel=0.01)


def test_a_days_end_state_is_still_taken_the_next_day(folder):
    policy = nb.load_policy(folder / "results", nb.load_case(folder / "case.yaml"))
    state = json.loads((folder / "state.json").read_text())
    assert nb.operate(policy, "2025-01-31", state).tables["States"]["start"].to_dict() == approx(
        state["state"]
    )


@pytest.mark.parametrize("name", ["history", "metered"])
def test_a_policy_for_derived_series_still_loads_with_its_cuts(folder, name):
    """These cases' series are computed by us. A change in how must not shut their policies out."""
    stored = folder / "derived-series"
    policy = nb.load_policy(stored / f"{name}.npz", nb.load_case(stored / f"{name}.yaml"))
    first_day = nb.future_cost(policy, "2025-03-10")
    assert (first_day["cost"] * first_day["probability"]).sum().item() == approx(
        policy.lower_bound, rel=0.002
    )


@pytest.mark.parametrize(("name", "bound"), [("weather-pv", 301.47284), ("archetype", 2244.97525)])
def test_a_policy_from_before_the_pv_and_the_cop_were_corrected_keeps_its_cuts(folder, name, bound):
    case = nb.load_case(folder / f"derived-series/{name}.yaml")
    with pytest.warns(nb.CaseWarning, match="trained by an earlier version"):
        policy = nb.load_policy(folder / f"derived-series/{name}.npz", case)
    assert policy.lower_bound == approx(bound)
    assert nb.replay(policy, case).results["policy"].cost == approx(nb.solve(case).cost, rel=0.1)


def test_a_policy_of_the_release_opens_although_it_wrote_keys_at_their_earlier_default(folder):
    """Its fingerprint lacks a key that had its default, such as `losses: 0.1`."""
    case = nb.load_case(
        folder / "derived-series/weather-pv.yaml", {"pv.roof.losses": 0.1, "pv.roof.snow_loss": 0}
    )
    with pytest.warns(nb.CaseWarning, match="trained by an earlier version"):
        nb.load_policy(folder / "derived-series/weather-pv.npz", case)


@pytest.mark.parametrize("name", ["plane", "south", "weekend", "unit"])
def test_a_policy_from_before_a_correction_opens_with_a_warning(folder, name):
    """The release that trained these got a series wrong, as each case's first line says."""
    case = nb.load_case(folder / "corrected" / f"{name}.yaml")
    with pytest.warns(nb.CaseWarning, match="trained by an earlier version"):
        policy = nb.load_policy(folder / "corrected" / f"{name}.npz", case)
    assert nb.replay(policy, case).results["policy"].cost >= nb.solve(case).cost - 1e-6
    with pytest.raises(nb.InputError, match=r"batteries\.pack\.capacity_kwh differs"):
        nb.load_policy(
            folder / "corrected" / f"{name}.npz", nb.load_case(case, {"batteries.pack.capacity_kwh": 9})
        )


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"grid.price.scale": 2}, "grid.price"),
        ({"grid.price.add": 0.1}, "grid.price"),
        ({"grid.vat": None}, "grid.vat"),
        ({"grid.import_limit_kw": 50}, "grid.import_limit_kw"),
        ({"buildings.homes.reference_heat_kw": 2.01}, "buildings.homes.reference_heat_kw"),
        ({"vehicles.car": None}, "the order of the assets"),
        ({"uncertainty": None}, ".*"),
    ],
)
def test_a_policy_of_format_1_is_refused_for_what_no_correction_explains(folder, change, named):
    with pytest.raises(nb.InputError, match=f"trained for another case .*: {named} differs"):
        nb.load_policy(folder / "results", nb.load_case(folder / "case.yaml", change))


def test_a_history_policy_of_format_1_keeps_its_scenarios_when_it_is_trained_on_and_saved(folder, tmp_path):
    case = nb.load_case(folder / "derived-series/history.yaml", {"policy.iterations": 1})
    stored = nb.load_policy(folder / "derived-series/history.npz", case)
    nb.train(case, resume=stored).save(tmp_path / "policy.npz")
    resumed = nb.load_policy(tmp_path, case)
    assert resumed.scenarios.names == stored.scenarios.names
    assert resumed.lower_bound == approx(stored.lower_bound, rel=0.002)
    assert nb.replay(resumed, case).summary["cost"] >= nb.solve(case).cost - 1e-6


def test_a_history_policy_of_format_2_still_loads_with_its_cuts():
    case = nb.load_case(STORED / "format-1/derived-series/history.yaml")
    policy = nb.load_policy(STORED / "format-2/history.npz", case)
    assert policy.scenarios.earlier_years is not None
    first_day = nb.future_cost(policy, "2025-03-10")
    assert (first_day["cost"] * first_day["probability"]).sum().item() == approx(
        policy.lower_bound, rel=0.002
    )


def mend(monkeypatch):
    """Stands for a later version, in which the archetypes lose more heat and every series is read 1 % larger."""
    read_series, library = series.read_series, build.library

    def mended_reader(*arguments, **options):
        reading = read_series(*arguments, **options)
        return replace(reading, values=1.01 * reading.values)

    def mended_library(own):
        old = library(own)["TEK87"]
        thermal = replace(old.thermal, u_w_per_k=1.2 * old.thermal.u_w_per_k)
        return library(own) | {"TEK87": replace(old, thermal=thermal, heater_kw=1.2 * old.heater_kw)}

    monkeypatch.setattr(series, "read_series", mended_reader)
    monkeypatch.setattr(build, "library", mended_library)


def test_a_policy_of_format_2_opens_whole_after_readers_and_archetypes_are_mended(monkeypatch):
    mend(monkeypatch)
    case = nb.load_case(STORED / "format-2/street.yaml")
    with pytest.warns(nb.CaseWarning, match="trained by an earlier version"):
        policy = nb.load_policy(STORED / "format-2/street.npz", case)
    assert policy.lower_bound == approx(382.2775)
    assert nb.replay(policy, case).summary["cost"] >= nb.solve(case).cost - 1e-6


def test_a_policy_of_format_3_runs_on_its_own_scenarios_whatever_is_mended(monkeypatch):
    def loaded():
        case = nb.load_case(STORED / "format-2/street.yaml")
        return nb.load_policy(STORED / "format-3/street.npz", case)

    before = loaded()
    cost = nb.simulate(before, 3).summary["expected_cost"]
    first_day = nb.future_cost(before, "2025-03-10")
    assert (first_day["cost"] * first_day["probability"]).sum().item() == approx(
        before.lower_bound, rel=0.002
    )
    mend(monkeypatch)
    with pytest.warns(nb.CaseWarning, match="keeps the scenarios that it was trained on"):
        after = loaded()
    assert after.case.buildings["old"].thermal != before.case.buildings["old"].thermal
    assert nb.simulate(after, 3).summary["expected_cost"] == approx(cost, rel=1e-6)
    assert nb.replay(after, after.case).summary["cost"] >= nb.solve(after.case).cost - 1e-6
    resumed = nb.train(nb.load_case(after.case, {"policy.iterations": 1}), resume=after)
    assert resumed.lower_bound == approx(before.lower_bound, rel=0.002)
