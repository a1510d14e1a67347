"""What an extension adds holds, and is paid for, wherever the case is optimised."""

import pickle
from functools import partial

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pytest import approx
from support import case, hours, linopy_optimum, lossless, peak_problem, small_tree

import neighbourhood as nb
from neighbourhood.model.assembly import extension_digest
from neighbourhood.parallel.processes import processes

pytestmark = pytest.mark.filterwarnings(
    "ignore::neighbourhood.CaseWarning",
    "ignore:.*setter is deprecated",
    "ignore:Auxiliary",
    "ignore:Removing variable",
)


def shed(extend, **keys):
    """2 kW for four hours, at 1, 3, 1 and 3. The battery moves it all to the cheap hours, at 4 kW, which costs 8."""
    defaults = {"load": 2, "grid": {"export_limit_kw": 0}, "batteries": {"pack": lossless(10, charge_kw=5)}}
    return nb.load_case(case(4, [1, 3, 1.0, 3], **defaults | keys), extend=extend)


def cap(model, case, kw=3):
    model.add_constraints(model.variables["import_kw"] <= kw, name="my_cap")


def fee(model, case, price=0.5, above_kw=3):
    imported = model.variables["import_kw"]
    excess = model.add_variables(0, coords=imported.coords, name="excess_kw")
    model.add_constraints(imported - excess <= above_kw, name="subscription")
    model.objective += (price * case.timeline.step_hours * excess).sum()


def masked(model, case):
    model.add_constraints(model.variables["battery_charge_kw"] <= 0, mask=model.parameters["hour"] < 2)


def throughput(model, case):
    model.add_constraints(model.variables["battery_discharge_kw"].sum() <= 1, name="throughput")


def surcharge(model, case):
    model.objective += (0.25 * model.variables["import_kw"]).sum()


def subscribed(model, case):
    blocks = model.add_variables(0, 9, name="blocks", integer=True)
    model.add_constraints(model.variables["import_kw"] <= 1.5 * blocks, name="subscribed")
    model.objective += 5 * blocks


def started(model, case):
    charge = model.variables["battery_charge_kw"]
    is_on = model.add_variables(coords=charge.coords, binary=True, name="on")
    model.add_constraints(charge <= 5 * is_on, name="only_if_on")
    model.objective += is_on.sum()


def narrowed(model, case):
    model.variables["battery_level_kwh"].upper = 0.5


def widened(model, case):
    model.variables["battery_charge_kw"].upper = 2


def widened_with_the_meter(model, case):
    model.variables["battery_charge_kw"].upper = 2 * model.variables["battery_charge_kw"].upper


def floor(model, case):
    """Importing and exporting at once would keep this for nothing."""
    model.add_constraints(model.variables["import_kw"] >= 1, name="floor")


@pytest.mark.parametrize(
    ("extend", "keys", "cost", "own_cost"),
    [
        (lambda model, case: None, {}, 8, 0),
        (cap, {}, 12, 0),
        (fee, {}, 9, 1),
        (partial(fee, price=50), {}, 12, 0),
        (masked, {}, 12, 0),
        (throughput, {}, 14, 0),
        (surcharge, {}, 10, 2),
        (subscribed, {}, 22, 10),
        (started, {}, 9, 1),
        (narrowed, {}, 14, 0),
        (widened, {"batteries": {"pack": lossless(10, charge_kw=1)}}, 8, 0),
        (widened_with_the_meter, {"batteries": {"pack": lossless(10, charge_kw=0.75)}}, 10, 0),
        (floor, {"grid": {}, "batteries": {"pack": lossless(2)}}, 12, 0),
    ],
)
def test_solve_linopy_and_the_policy_give_the_cost_by_hand(extend, keys, cost, own_cost):
    subject = shed(extend, **keys)
    result = nb.solve(subject)
    assert (result.cost, result.costs["extension"]) == approx((cost, own_cost), abs=1e-5)
    assert linopy_optimum(subject) == approx(cost)
    policy = nb.train(subject)
    assert policy.expected_cost == approx(cost, abs=1e-4)
    assert nb.replay(policy, subject).results["policy"].cost == approx(cost, abs=1e-4)


def test_the_reference_has_no_extension_but_every_variant_has():
    subject = shed(partial(fee, above_kw=1))
    assert nb.solve(subject, reference=True).cost == approx(16)
    assert nb.solve(nb.load_case(subject, {"grid.price.scale": 2})).costs["extension"] == approx(3)
    assert nb.solve(nb.load_case(subject, extend=cap)).costs["extension"] == 0


def test_its_variables_and_costs_are_in_the_schedule_and_are_saved(tmp_path):
    nb.save_results(nb.run(shed(partial(fee, price=1.5))), tmp_path)
    result = nb.load_results(tmp_path).results["foresight"]
    assert result.schedule["cost_of_extension"].to_numpy() == approx(
        1.5 * result.schedule["extension_excess_kw"]
    )
    assert result.costs["extension"] == approx(3)


@pytest.mark.parametrize("change", [{"batteries.pack.flexible": False}, {"batteries.pack": None}])
def test_what_a_variant_leaves_out_counts_as_0_and_its_own_rows_are_dropped(change):
    def rules(model, case):
        charge = model.variables["battery_charge_kw"]
        model.add_constraints(charge.sel(battery="pack") + charge.sel(battery="other") <= 1, name="shared")
        model.add_constraints(charge.sel(battery="pack").sum() >= 0.5, name="exercise")
        model.variables["battery_level_kwh"].lower = xr.DataArray([0.1, 0], {"battery": ["pack", "other"]})

    variant = nb.load_case(shed(rules, batteries={"pack": lossless(10), "other": lossless(10)}), change)
    assert nb.solve(variant).cost == approx(12)
    assert linopy_optimum(variant) == approx(12)
    assert nb.solve(nb.load_case(variant, {"batteries": None})).cost == approx(16)


def test_a_chosen_capacity_can_be_used_in_every_stage():
    def half_only(model, case):
        capacity = model.variables["battery_capacity_kwh"]
        model.add_constraints(model.variables["battery_level_kwh"] <= 0.5 * capacity, name="half")
        model.add_constraints(capacity.sum() <= 12, name="budget")

    pack = lossless({"max": 99, "yearly_cost": 0})
    subject = case(hours(48, step="12h"), [1, 2, 1, 2], load=1, batteries={"pack": pack})
    subject = nb.load_case(subject, {"policy.gap": 1e-6}, extend=half_only)
    assert nb.solve(subject).cost == approx(72 - 12)
    assert nb.train(subject).expected_cost == approx(72 - 12, rel=1e-4)
    assert nb.solve(nb.load_case(subject, {"batteries.pack.capacity_kwh": 8})).cost == approx(72 - 8)


# The policy


def test_the_policy_pays_the_fee_in_its_bound_and_in_its_years():
    """2 for each kWh above 5 kW adds 2 × 24 to the second day's 6 kW, which comes half the time."""
    extend = partial(fee, price=2, above_kw=5)
    subject = nb.load_case(peak_problem(batteries={}), extend=extend)
    policy = nb.train(subject)
    assert (policy.lower_bound, policy.expected_cost) == approx((12 * 46 + 24,) * 2)
    costs = nb.simulate(policy, years=8).data["cost"].to_numpy()
    assert set(costs.round(4)) == {12 * 16, 12 * 76 + 48}


def test_an_income_and_a_steep_fee_keep_the_bound_right():
    def steep(model, case):
        fee(model, case, price=1e4, above_kw=15)
        model.objective += (-3 * model.variables["battery_discharge_kw"]).sum()

    subject = nb.load_case(small_tree(uncertainty=None), {"batteries.pack.discharge_kw": 0.5}, extend=steep)
    policy = nb.train(subject)
    assert policy.breaches == []
    assert policy.expected_cost == approx(nb.solve(subject).cost, rel=1e-5)


@pytest.mark.parametrize("operation", [{}, {"prices": "day_ahead", "loads": "now"}])
def test_it_holds_in_operation_with_each_scenarios_own_series(operation):
    def by_price(model, case):
        is_dear = xr.DataArray(case.grid.price > 1.5, model.parameters.coords)
        model.add_constraints(model.variables["battery_discharge_kw"] <= 0.25, name="gently", mask=is_dear)
        surcharge(model, case)

    subject = nb.load_case(small_tree(operation=operation, policy={"gap": 0.01}), extend=by_price)
    policy = nb.train(subject)
    real = nb.load_case(subject, {"grid.price.scale": 1.2})
    result = nb.replay(policy, real).results["policy"]
    assert result.schedule["battery_discharge_kw"][real.grid.price > 1.5].max() == approx(0.25)
    assert result.costs["extension"] == approx(0.25 * float(result.schedule["import_kw"].sum()))
    day = nb.operate(policy, "2025-01-29")
    assert day.data["battery_discharge_kw"][subject.grid.price[:4] > 1.5].max() <= 0.25 + 1e-6


@pytest.mark.parametrize(("extend", "name"), [(throughput, "throughput"), (subscribed, "subscribed")])
def test_a_policy_refuses_what_spans_two_stages(extend, name):
    with pytest.raises(nb.InputError, match=f"The extension's constraint {name} spans two stages"):
        nb.train(nb.load_case(peak_problem(), extend=extend))


def test_a_policy_reports_a_row_that_it_cannot_keep():
    policy = nb.train(nb.load_case(peak_problem(), extend=partial(cap, kw=4)))
    [breach] = policy.breaches
    assert (breach["limit"], breach["share_of_years"]) == ("the extension's constraint my_cap", approx(0.5))


def test_a_saved_policy_needs_an_extension_that_adds_the_same(tmp_path):
    limits = {"kw": 7}
    plain = peak_problem()
    subject = nb.load_case(plain, extend=lambda model, case: cap(model, case, limits["kw"]))
    policy = nb.train(subject)
    policy.save(tmp_path / "capped.npz")
    nb.train(plain).save(tmp_path / "plain.npz")

    rewritten = nb.load_case(plain, extend=partial(cap, kw=7))
    loaded = nb.load_policy(tmp_path / "capped.npz", rewritten)
    assert nb.replay(loaded, subject).results["policy"].cost == approx(12 * 16)
    limits["kw"] = 8
    for file, other in (("capped.npz", plain), ("capped.npz", subject), ("plain.npz", rewritten)):
        with pytest.raises(nb.InputError, match=r"the extension \(`extend`\) differs"):
            nb.load_policy(tmp_path / file, other)
    for use in (partial(nb.replay, loaded), partial(nb.train, resume=loaded)):
        for other in (plain, subject):
            with pytest.raises(nb.InputError, match=r"the extension \(`extend`\) differs"):
                use(other)


def test_the_digest_tells_rows_bounds_and_costs_apart():
    functions = [cap, partial(cap, kw=4), fee, partial(fee, price=1), surcharge, narrowed, widened, started]
    assert len({extension_digest(shed(function)) for function in functions}) == len(functions)
    assert extension_digest(shed(cap).without_flexibility()) is None


def test_a_sweep_that_resumes_does_not_mix_extensions(tmp_path):
    for extend, cost in ((cap, 12), (fee, 9), (None, 8)):
        study = nb.sweep(shed(extend), {"grid.price.scale": [1]}, folder=tmp_path)
        assert study.table["cost"].tolist() == approx([cost])


# Workers


def test_a_lambda_reaches_child_processes_and_dask():
    subject = shed(lambda model, case: cap(model, case))
    assert nb.solve(pickle.loads(pickle.dumps(subject))).cost == approx(12)
    with processes() as children:
        for workers in (children, 2):
            study = nb.sweep(subject, {"grid.price.scale": [1, 2]}, workers=workers)
            assert study.table["cost"].tolist() == approx([12, 24])


# Messages


@pytest.mark.parametrize(
    ("extend", "named"),
    [
        (partial(cap, kw=1.5), "the extension's constraint my_cap is missed by"),
        (
            lambda model, case: setattr(model.variables["import_kw"], "upper", 1),
            "upper bound on import_kw is missed",
        ),
    ],
)
def test_an_extension_that_leaves_no_schedule_is_named(extend, named):
    with pytest.raises(nb.InfeasibleError, match=named):
        nb.solve(shed(extend))


def test_a_limit_of_the_case_is_not_blamed_on_the_extension():
    with pytest.raises(nb.InfeasibleError, match=r"grid.import_limit_kw is missed") as caught:
        nb.solve(shed(cap, grid={"import_limit_kw": 1}))
    assert "extension" not in str(caught.value)


def _pay(model, cost):
    model.objective += cost


@pytest.mark.parametrize(
    ("extend", "message"),
    [
        (
            lambda model, case: model.variables["imports_kw"],
            r"line \d+ of test_extensions.py.*Did you mean import_kw",
        ),
        (lambda model: None, "must take the two arguments"),
        (lambda model, case: cap(model, case, np.array([1, np.nan, 1, 1])), "not a number"),
        (lambda model, case: 1 / 0, "ZeroDivisionError"),
        (lambda model, case: model.add_objective(model.variables["import_kw"].sum()), "Add to it instead"),
        (
            lambda model, case: model.add_objective(model.variables["import_kw"].sum(), overwrite=True),
            "replaces the objective",
        ),
        (lambda model, case: _pay(model, 2 * model.variables["import_kw"]), "is not summed"),
        (lambda model, case: _pay(model, (model.variables["import_kw"] ** 2).sum()), "quadratic"),
        (lambda model, case: setattr(model.objective, "sense", "max"), "maximises"),
        (lambda model, case: model.remove_constraints("battery_balance"), "the constraint battery_balance"),
        (
            lambda model, case: setattr(model.constraints["electricity_balance"], "rhs", 0),
            "electricity_balance",
        ),
        (lambda model, case: model.remove_variables("export_kw"), "removes the variable export_kw"),
        (lambda model, case: model.add_variables(np.nan, name="odd"), "odd.* not a number"),
        (lambda model, case: model.add_variables(2, 1, name="odd"), "lower bound above"),
        (
            lambda model, case: model.add_constraints(0 * model.variables["import_kw"] >= 1, name="no"),
            "no cannot hold",
        ),
        (lambda model, case: setattr(model.variables["import_kw"], "upper", np.inf), "needs finite bounds"),
        (lambda model, case: setattr(model.variables["battery_level_kwh_start"], "upper", 5), "widens"),
    ],
)
def test_a_mistake_gets_a_message(extend, message):
    with pytest.raises(nb.InputError, match=message):
        nb.solve(shed(extend))


def test_a_cost_without_a_floor_gets_a_message():
    with pytest.raises(nb.SolverError, match="give its variables bounds"):
        nb.solve(shed(lambda model, case: _pay(model, 1 * model.add_variables(name="free"))))


def test_an_extension_must_be_a_function():
    with pytest.raises(nb.InputError, match="extend: is a str"):
        shed("cap")


@pytest.mark.skipif(not hasattr(linopy.config, "LinopySemanticsWarning"), reason="this linopy cannot tell")
def test_a_series_in_local_time_does_not_drop_the_rule():
    with pytest.raises(nb.InputError, match="labels are not the variable's"):
        nb.solve(
            shed(lambda model, case: cap(model, case, pd.Series(3.0, case.timeline.local.rename("time"))))
        )
