"""Real processes that get Ctrl-C, lose a worker, or find the disk full or their folder taken."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import psutil
import pytest
from support import hours

import neighbourhood as nb
from neighbourhood import examples
from neighbourhood.case.yaml_text import dump_yaml
from neighbourhood.files import locked_folder
from neighbourhood.parallel.workers import cores

pytestmark = pytest.mark.skipif(os.name != "posix", reason="sends signals to a process group")

# Each command below would run for minutes. This limit only tells an end from a hang, on however busy a machine.
PATIENCE_SECONDS = 30


@pytest.fixture(scope="module")
def endless(tmp_path_factory):
    """A case whose training does not end by itself, and that is long enough to be given to child processes."""
    rng = np.random.default_rng(0)
    steps = 24 * 60
    document = {
        "time": hours(steps),
        "grid": {"price": rng.uniform(0.5, 2, steps).round(2).tolist(), "demand_charge": {"rate_per_kw": 30}},
        "buildings": {"load": {"electricity_kw": rng.uniform(1, 5, steps).round(2).tolist()}},
        "batteries": {"small": {"capacity_kwh": 20}, "large": {"capacity_kwh": 200, "charge_kw": 2}},
        "uncertainty": {"spread": {"buildings.load.electricity_kw.scale": 0.3, "grid.price.scale": 0.2}},
        "policy": {"gap": 0},
    }
    path = tmp_path_factory.mktemp("endless") / "case.yaml"
    path.write_text(dump_yaml(document), encoding="utf-8")
    return path


@contextmanager
def running(*arguments, largest_file=None):
    """The command in a process group of its own, as a terminal starts it.

    Writing more than `largest_file` bytes fails as on a full disk.
    """

    def prepare():
        import resource

        signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job passes on that it is ignored
        if largest_file:
            resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file, largest_file))

    process = subprocess.Popen(
        [sys.executable, "-m", "neighbourhood", *map(str, arguments), "--verbose"],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=prepare,
    )
    try:
        yield process
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def read_until(process, text):
    log = []
    for line in process.stderr:
        log.append(line)
        if text in line:
            return
    pytest.fail(f"The command ended without saying {text!r}:\n{''.join(log)}")


def ending(process):
    """Its status, output and messages. The pipes close only once every child has ended too."""
    out, error = process.communicate(timeout=PATIENCE_SECONDS)
    assert "Traceback" not in error
    return process.returncode, out, error


def after_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)
    return ending(process)


@pytest.mark.parametrize("workers", [[], ["--workers", 2]], ids=["processes", "dask"])
def test_training_leaves_a_policy_to_go_on_from(endless, tmp_path, workers):
    with running("train", endless, "--out", tmp_path, *workers) as process:
        read_until(process, "Iteration 2,")
        after_ctrl_c(process)
    policy = nb.load_policy(tmp_path, nb.load_case(endless))
    assert policy.stopped_by == "interrupt"
    assert policy.summary["iterations"] >= 2


def test_run_ends_and_keeps_its_checkpoint(endless, tmp_path):
    with running("run", endless, "--out", tmp_path) as process:
        read_until(process, "Iteration 2,")
        status, out, error = after_ctrl_c(process)
    assert (status, out) == (130, "")
    assert "`train --resume` goes on" in error
    assert [path.name for path in tmp_path.iterdir()] == ["checkpoint.npz"]


def test_a_sweep_of_policies_ends(endless, tmp_path):
    with running(
        "sweep", endless, "--vary", "grid.vat=0,0.1,0.2", "--with", "policy", "--out", tmp_path
    ) as process:
        read_until(process, "Iteration 1,")
        status, _, _ = after_ctrl_c(process)
    assert status == 130


def test_an_integer_search_shows_its_progress_and_ends(endless):
    """Under prices that are often negative, a battery would like to run both ways in most steps."""
    hard = ["--set", "grid.price.add=-1.6", "--set", "grid.export_price=0.3", "--set", "uncertainty=null"]
    with running("solve", endless, *hard) as process:
        read_until(process, "Searching the integer choices for")
        status, out, _ = after_ctrl_c(process)
    assert (status, out) == (130, "")


def test_the_interior_point_method_is_broken_off():
    year = examples.folder() / "main.yaml"
    with running("solve", year) as process:
        read_until(process, "PIQP starts")
        status, out, _ = after_ctrl_c(process)
    assert status in (130, -signal.SIGINT)  # a shell shows both as 130
    assert out == ""


@pytest.mark.skipif(cores() < 2, reason="with one core there are no child processes")
@pytest.mark.parametrize(("cause", "blames_memory"), [(signal.SIGKILL, True), (signal.SIGTERM, False)])
def test_a_killed_child_is_told_by_its_signal(endless, cause, blames_memory):
    with running("train", endless) as process:
        read_until(process, "Iteration 1,")
        children = psutil.Process(process.pid).children()
        next(child for child in children if "spawn_main" in " ".join(child.cmdline())).send_signal(cause)
        status, _, error = ending(process)
    assert status == 1
    assert cause.name in error
    assert ("memory" in error) == blames_memory


def test_a_second_run_into_a_folder_is_refused_and_a_dead_one_leaves_it_free(endless, tmp_path):
    short = ["--set", "policy.iterations=1", "--out", tmp_path]
    with running("train", endless, "--out", tmp_path) as first:
        read_until(first, "Training the policy")
        with running("train", endless, *short) as second:
            status, _, error = ending(second)
    assert status == 2
    assert f"Another run is writing to {tmp_path}" in error
    with locked_folder(tmp_path):
        pass
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(("room", "kept"), [(500_000, ["policy.npz"]), (100, [])])
def test_a_full_disk_costs_neither_the_answer_nor_a_policy_that_fits(tmp_path, room, kept):
    document = {
        "time": hours(48, step="12h"),
        "grid": {"price": [2, 2, 1, 1]},
        "buildings": {"load": {"electricity_kw": 1}},
    }
    (tmp_path / "case.yaml").write_text(dump_yaml(document), encoding="utf-8")
    out = tmp_path / "out"
    with running("train", tmp_path / "case.yaml", "--out", out, "--json", largest_file=room) as process:
        status, answer, error = ending(process)
    assert (status, json.loads(answer)["expected_cost"]) == (2, pytest.approx(72))
    assert "Free some space" in error
    assert [path.name for path in out.glob("*")] == kept


def test_ctrl_c_inside_a_finaliser_is_not_lost():
    script = """
import signal, time
from neighbourhood.cli.process import as_own_process

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
with as_own_process(True):
    try:
        Finalised()
        while True:
            time.sleep(0.01)
    except KeyboardInterrupt:
        print("saved")
"""
    ended = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )
    assert (ended.stdout, ended.stderr) == ("saved\n", "")
