"""No command loses a policy that stands in its folder."""

import json

import netCDF4
import numpy as np
import pytest
from support import command, peak_problem

import neighbourhood as nb
from neighbourhood.case.yaml_text import dump_yaml


@pytest.fixture
def train(tmp_path, capsys, monkeypatch):
    """Runs `train` into the folder `out`, which already holds the case's policy."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.yaml").write_text(dump_yaml(peak_problem().origin.document), encoding="utf-8")
    nb.train(peak_problem()).save("out/policy.npz")
    return lambda *options: command(capsys, "train", "case.yaml", "--out", "out", *options)


def policies(tmp_path):
    return sorted(path.name for path in (tmp_path / "out").glob("*.npz"))


def test_another_cases_policy_is_kept_and_the_same_cases_is_replaced(train, tmp_path):
    assert "Warning" not in train()[2]
    status, _, error = train("--set", "grid.vat=0.25")
    assert status == 0
    assert "grid.vat differs. It is kept as policy-earlier-1.npz" in error
    assert policies(tmp_path) == ["policy-earlier-1.npz", "policy.npz"]
    assert nb.load_policy("out/policy-earlier-1.npz", peak_problem()).lower_bound == pytest.approx(552)


@pytest.mark.parametrize("name", ["policy.npz", "checkpoint.npz"])
def test_a_newer_format_is_refused_before_training(train, tmp_path, name):
    path = tmp_path / "out" / name
    np.savez(path, header=json.dumps({"kind": "neighbourhood policy", "format": 4}))
    before = path.read_bytes()
    status, _, error = train()
    assert (status, path.read_bytes()) == (2, before)
    assert "policy format 4" in error
    assert "Training" not in error


@pytest.mark.parametrize("tear", [lambda whole: whole[:300], lambda _: b"", lambda whole: bytes(len(whole))])
def test_a_torn_checkpoint_does_not_block_resuming_from_the_policy(train, tmp_path, tear):
    earlier_log = nb.load_policy("out", peak_problem()).log
    (tmp_path / "out/checkpoint.npz").write_bytes(tear((tmp_path / "out/policy.npz").read_bytes()))
    status, _, error = train("--resume")
    assert status == 0
    assert "checkpoint.npz is damaged" in error
    assert nb.load_policy("out", peak_problem()).log[: len(earlier_log)] == earlier_log


def test_a_users_own_file_is_not_taken_for_a_torn_checkpoint(train, tmp_path):
    (tmp_path / "out/checkpoint.npz").write_text("mine")
    assert train("--resume")[0] == 2
    assert (tmp_path / "out/checkpoint.npz").read_text() == "mine"


class OnlyFromMemory(netCDF4.Dataset):
    """It must outlive its instances: if the collector frees a local class first, their destructor crashes."""

    def __init__(self, name, *arguments, **options):
        assert "blåbær" not in str(name)
        super().__init__(name, *arguments, **options)


def test_results_are_written_and_read_without_giving_netcdf_a_path(tmp_path, monkeypatch):
    """On Windows, the NetCDF library cannot open a path with such letters."""
    monkeypatch.setattr(netCDF4, "Dataset", OnlyFromMemory)
    result = nb.solve(peak_problem())
    nb.save_results(result, tmp_path / "blåbærøy")
    [loaded] = nb.load_results(tmp_path / "blåbærøy").results.values()
    assert loaded.schedule.identical(result.schedule)
    assert list(loaded.schedule) == list(result.schedule)


@pytest.mark.parametrize(
    "step",
    [
        "neighbourhood.policy.training.train._Training.simulate",
        "neighbourhood.policy.policy_file._write_arrays",
        "neighbourhood.studies.training.training_study",
    ],
    ids=["simulating", "saving", "describing"],
)
def test_ctrl_c_after_the_last_iteration_leaves_the_policy(train, tmp_path, monkeypatch, step):
    def interrupt_once(*_, **__):
        patch.undo()
        raise KeyboardInterrupt

    (tmp_path / "out/policy.npz").unlink()
    grid = {"policy.method": "grid", "policy.points": 5}  # it simulates only when it is complete
    with monkeypatch.context() as patch:
        patch.setattr(step, interrupt_once)
        train(*(f"--set={key}={value}" for key, value in grid.items()))
    assert policies(tmp_path) == ["policy.npz"]
    assert (
        nb.load_policy("out", peak_problem()).summary == nb.train(nb.load_case(peak_problem(), grid)).summary
    )
