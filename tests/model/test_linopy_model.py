"""The linopy model is the program that is solved, and linopy's own optimum is the cost that `solve` gives."""

import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as sparse
from pytest import approx
from studies.random_cases import random_case
from support import ROOT, case, hours, house, linopy_optimum, lossless, small_tree

import neighbourhood as nb
from neighbourhood.model.assembly import extended_models
from neighbourhood.model.foresight import foresight_program

pytestmark = pytest.mark.filterwarnings("ignore::neighbourhood.CaseWarning")

INPUTS = ROOT / "tests/recorded/inputs"
EXACT = {"policy.gap": 1e-7}
PACK = {"batteries": {"pack": {"capacity_kwh": 10}}}
TIERS = [{"from_kw": kw, "rate_per_kw": rate} for kw, rate in ((0, 2), (1, 3), (2, 1))]
STEPS = [{"from_kw": kw, "fee": fee} for kw, fee in ((0, 1), (2, 4), (4, 20))]


def two_meters(**keys):
    return case(
        4,
        [1, 3, 1, 4],
        meters={
            "near": {"demand_charge": {"steps": STEPS}, **keys.pop("near", {})},
            "far.away": {"count": 2},
        },
        buildings={
            "a": {"electricity_kw": 3, "meter": "near"},
            "b": {"electricity_kw": 2, "meter": "far.away"},
        },
        batteries={"a": lossless(6, meter="near"), "a.b": {"capacity_kwh": 4, "meter": "far.away"}},
        **keys,
    )


def feeder():
    lines = {"main": {"from": "source", "to": "end", "r_ohm": 0.1, "x_ohm": 0, "limit_kva": 4}}
    network = {"model": "linear", "source": "source", "voltage_kv": 0.4, "lines": lines}
    return two_meters(near={"node": "end"}, network=network)


def washers():
    run = {"kind": "interruptible", "power_kw": 2, "duration": "3h", "period": "3h", "count": 3}
    return case(
        hours(24, step="3h"),
        [3, 1, 2, 1, 4, 2, 1, 3],
        grid={"demand_charge": {"rate_per_kw": 9}},
        appliances={"whole": run | {"integer": True}, "parts": run | {"integer": False, "power_kw": 0.1}},
    )


CASES = {
    **{
        name: lambda name=name: nb.load_case(INPUTS / f"{name}.yaml", EXACT)
        for name in ("district", "home", "invest")
    },
    **{f"random {seed}": lambda seed=seed: random_case(seed, EXACT) for seed in range(4)},
    "cyclic": lambda: random_case(5, EXACT | {"time.cyclic": True}),
    "one step": lambda: case(1, 2, load=3),
    "nothing costs": lambda: case(2, 0, load=3),
    "burning would pay": lambda: case(4, [-1, -2, -1, 1], load=1, grid={"export_limit_kw": 0}, **PACK),
    "trading would pay": lambda: case(3, 1, load=[1, 0, 2], grid={"export_price": [2, 1.5, 0]}, **PACK),
    "tiers, a ratchet and netting": lambda: case(
        hours(48, "2025-01-31", "12h"),
        [1, 2, 1, 3],
        load=[1, 3, 1, 1],
        grid={"netting": "1d", "demand_charge": {"tiers": TIERS, "ratchet": {"share": 1}}},
        **PACK,
    ),
    "support's cap": lambda: case(
        4, [1, 5, 1, 6], load=4, grid={"support": {"threshold": 1, "share": 0.9, "cap_kwh": 7}}, **PACK
    ),
    "support's cap, far passed": lambda: case(
        4, [2, 3, 1, 2], 2, {"support": {"threshold": 1, "cap_kwh": 5}}
    ),
    "a fixed investment": lambda: case(
        4,
        [1, 3, 1, 3],
        load=2,
        batteries={
            "pack": lossless({"max": 9, "investment": 100, "fixed_investment": 900, "lifetime_years": 1})
        },
    ),
    "a hard target": lambda: small_tree(targets={"net_import_kwh": {"limit": 1450}}),
    "meters": two_meters,
    "a feeder": feeder,
    "appliances": washers,
}


@pytest.mark.parametrize("name", CASES)
def test_linopys_own_optimum_is_the_cost_of_solve(name):
    subject = CASES[name]()
    assert linopy_optimum(subject) == approx(nb.solve(subject).cost, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("name", ["district", "a fixed investment", "cyclic", "a feeder", "appliances"])
def test_linopys_own_matrices_are_the_program(name):
    subject = CASES[name]()
    program = foresight_program(subject)
    [extended] = extended_models([subject])
    own = extended.form.model.matrices
    order = np.searchsorted(own.vlabels, extended.form.labels)
    assert sorted(order) == list(range(own.vlabels.size))
    for values, field in (
        (own.lb, "lower"),
        (own.ub, "upper"),
        (own.c, "cost"),
        (own.vtypes != "C", "integer"),
    ):
        np.testing.assert_array_equal(values[order], program.columns[field])

    def rows(matrix, lower, upper):
        return sorted(map(tuple, np.column_stack([matrix.toarray(), lower, upper])))

    bounds = np.where(own.sense == "<", -np.inf, own.b), np.where(own.sense == ">", np.inf, own.b)
    assert rows(sparse.csc_array(own.A)[:, order], *bounds) == rows(
        program.matrix, program.row_lower, program.row_upper
    )


def test_each_kind_of_variable_is_stacked_over_its_assets():
    def with_groups(count):
        return nb.build_model(
            case(24, buildings={f"no. {number}": house() for number in range(count)}, **PACK)
        )

    few, many = with_groups(2), with_groups(30)
    assert (list(many.variables), list(many.constraints)) == (list(few.variables), list(few.constraints))
    assert dict(many.variables["building_deviation_k"].sizes) == {"time": 24, "building": 30}
    assert list(few.variables["building_deviation_k"].indexes["building"]) == ["no. 0", "no. 1"]
    assert many.variables["import_kw"].dims == many.variables["export_kw"].dims == ("time",)

    metered = nb.build_model(two_meters()).variables
    assert list(metered["meter_import_kw"].indexes["meter"]) == ["near", "far.away"]
    assert list(metered["battery_charge_kw"].indexes["battery"]) == ["a", "a.b"]
    assert metered["meter_billed_kw"].dims == ("month", "meter")


def test_the_solution_has_the_labels_of_the_schedule():
    subject = case(hours(4, zone="Europe/Oslo"), [1, 3, 2, 5], load=2, batteries={"pack": lossless(2)})
    model = nb.build_model(subject)
    model.solve("highs", output_flag=False)
    levels = nb.solve(subject).schedule["battery_level_kwh"]
    assert (model.variables["battery_level_kwh"].solution - levels).to_numpy() == approx(
        np.zeros((4, 1)), abs=1e-6
    )
    assert list(model.parameters["hour"]) == [0, 1, 2, 3]


def test_a_case_without_an_extension_does_not_import_linopy():
    script = f"import sys, neighbourhood as nb; nb.solve({str(INPUTS / 'home.yaml')!r}); print('linopy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "False"
