import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from support import case, lossless, peak_problem, small_tree

import neighbourhood as nb
from neighbourhood.policy.training import train as training
from neighbourhood.progress import listening


@pytest.fixture(scope="module", params=[{"gap": 1e-7}, {"method": "grid", "points": 5}], ids=["cuts", "grid"])
def policy(request):
    return nb.train(peak_problem(policy=request.param))


def test_a_saved_policy_acts_as_it_did(policy, tmp_path):
    policy.save(tmp_path / "policy.npz")
    loaded = nb.load_policy(tmp_path, peak_problem())
    assert loaded.summary == policy.summary
    assert nb.simulate(loaded, 6).data.identical(nb.simulate(policy, 6).data)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"batteries.pack.capacity_kwh": 25}, "batteries.pack.capacity_kwh"),
        ({"grid.price": [1, 1, 2, 2]}, "grid.price"),
        ({"grid.vat": 0.25}, "grid.vat"),
        (
            {"uncertainty.scenarios.low.probability": 0.4, "uncertainty.scenarios.high.probability": 0.6},
            "uncertainty",
        ),
    ],
)
def test_a_policy_of_another_case_is_refused(policy, tmp_path, change, named):
    policy.save(tmp_path / "policy.npz")
    with pytest.raises(nb.InputError, match=f"trained for another case .*: {named} differs"):
        nb.load_policy(tmp_path, nb.load_case(policy.case, change))


def test_training_does_not_resume_from_another_cases_policy(policy):
    with pytest.raises(nb.InputError, match=r"trained for another case .*: grid\.vat differs"):
        nb.train(nb.load_case(policy.case, {"grid.vat": 0.25}), resume=policy)


def write_prices(path, prices, separator=","):
    rows = [f"2025-01-06 0{hour}:00Z{separator}{price}" for hour, price in enumerate(prices)]
    path.write_text("\n".join([f"time{separator}price (NOK/kWh)", *rows]), encoding="utf-8")


def priced_by(path):
    return case(3, {"file": str(path)}, 1, batteries={"pack": lossless(2)})


def test_a_policy_follows_what_a_file_held_when_it_was_read_and_not_its_name(tmp_path):
    prices, moved = tmp_path / "prices.csv", tmp_path / "moved.csv"
    write_prices(prices, [1, 3, 2])
    trained = nb.train(priced_by(prices))
    write_prices(prices, [1, 3, 2.001])
    trained.save(tmp_path / "policy.npz")
    with pytest.raises(nb.InputError, match=r"grid\.price differs"):
        nb.load_policy(tmp_path, priced_by(prices))
    write_prices(moved, [1, 3, 2, 5], ";")
    assert nb.load_policy(tmp_path, priced_by(moved)).lower_bound == trained.lower_bound


def test_a_policy_is_refused_when_a_file_that_its_tariff_names_has_changed_and_holds_no_path(tmp_path):
    fees, tariff = tmp_path / "fees.csv", tmp_path / "tariff.yaml"
    tariff.write_text(f"currency: NOK\nenergy_fee: {{file: '{fees}'}}", encoding="utf-8")

    def metered(values):
        write_prices(fees, values)
        pack = lossless(2, meter="home")
        return case(3, 1, batteries={"pack": pack}, meters={"home": {"tariff": str(tariff)}})

    nb.train(metered([1, 3, 2])).save(tmp_path / "policy.npz")
    assert tmp_path.name not in str(np.load(tmp_path / "policy.npz")["header"])
    with pytest.raises(nb.InputError, match="a file that its tariff names differs"):
        nb.load_policy(tmp_path, metered([1, 3, 4]))


def test_damage_anywhere_is_noticed_or_harmless(policy, tmp_path):
    path = tmp_path / "policy.npz"
    policy.save(path)
    whole, refused = path.read_bytes(), 0
    for place in range(0, len(whole), 97):
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :]):
            path.write_bytes(damaged)
            try:
                loaded = nb.load_policy(path, policy.case)
            except nb.InputError as error:
                refused += "is damaged" in str(error)
            else:
                assert loaded.cost_to_go.estimate(1, np.ones(2)) == approx(
                    policy.cost_to_go.estimate(1, np.ones(2))
                )
    assert refused > len(whole) / 97


def test_a_newer_format_asks_for_an_upgrade(policy, tmp_path):
    np.savez(tmp_path / "policy.npz", header=json.dumps({"kind": "neighbourhood policy", "format": 4}))
    with pytest.raises(nb.InputError, match="Upgrade neighbourhood"):
        nb.load_policy(tmp_path, policy.case)


def test_saving_spares_other_files_and_a_failed_save_spares_the_last_policy(policy, tmp_path, monkeypatch):
    (tmp_path / "notes.npz").write_text("mine")
    with pytest.raises(nb.InputError, match="will not be overwritten"):
        policy.save(tmp_path / "notes.npz")
    policy.save(tmp_path / "policy.npz")

    def half_written(file, **_):
        file.write(b"PK")
        raise KeyboardInterrupt

    monkeypatch.setattr(np, "savez", half_written)
    with pytest.raises(KeyboardInterrupt):
        policy.save(tmp_path / "policy.npz")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["notes.npz", "policy.npz"]
    assert zipfile.ZipFile(tmp_path / "policy.npz").testzip() is None


@pytest.mark.parametrize(
    ("settings", "when"), [({"gap": 1e-6}, "Iteration 2"), ({"method": "grid", "points": 7}, "Stage 2")]
)
def test_training_resumes_after_ctrl_c_and_ends_as_if_unbroken(settings, when, tmp_path, monkeypatch):
    def interrupt(text, _):
        if text.startswith(when):
            raise KeyboardInterrupt

    tree = small_tree(policy=settings)
    monkeypatch.setattr(training, "CHECKPOINT_SECONDS", 0)
    with listening(interrupt):
        stopped = nb.train(tree, checkpoint=tmp_path / "checkpoint.npz")
    unbroken = nb.train(tree)
    assert stopped.stopped_by == "interrupt"
    assert stopped.expected_cost > unbroken.expected_cost * (1 + 1e-5)
    resumed = nb.train(tree, resume=nb.load_policy(tmp_path, tree))
    assert resumed.expected_cost == approx(unbroken.expected_cost, rel=2e-6)
    assert resumed.log[: len(stopped.log)] == stopped.log


def rewrite_header(path, **changes):
    arrays = dict(np.load(path))
    arrays["header"] = np.array(json.dumps(json.loads(str(arrays["header"])) | changes))
    np.savez(path, **arrays)


def test_a_policy_whose_states_were_declared_in_another_order_acts_the_same(policy, tmp_path):
    order = [1, 0]
    swapped = replace(
        policy,
        states=policy.states[::-1],
        cost_to_go=policy.cost_to_go.with_state_order(order),
        typical=policy.typical[:, order],
    )
    state = np.array([12.0, 3.0])
    assert swapped.cost_to_go.estimate(1, state[order]) == approx(policy.cost_to_go.estimate(1, state))
    assert swapped.cost_to_go.estimate(1, state) != approx(policy.cost_to_go.estimate(1, state))
    swapped.save(tmp_path / "policy.npz")
    loaded = nb.load_policy(tmp_path, policy.case)
    assert loaded.states == policy.states
    assert nb.future_cost(loaded).identical(nb.future_cost(policy))


@pytest.mark.parametrize(
    ("states", "message"),
    [
        (
            ["batteries.pack.energy_kwh", "peak_kw"],
            "lacks batteries.pack.level_kwh, and the model has no batteries",
        ),
        (["peak_kw", "peak_kw"], "lacks batteries.pack.level_kwh"),
    ],
)
def test_a_policy_with_other_states_is_refused(policy, tmp_path, states, message):
    policy.save(tmp_path / "policy.npz")
    rewrite_header(tmp_path / "policy.npz", states=states)
    with pytest.raises(nb.InputError, match=f"has other states than the case's model: it {message}"):
        nb.load_policy(tmp_path, policy.case)
