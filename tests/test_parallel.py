"""Child processes and a real dask cluster on loopback give what one thread gives."""

import multiprocessing
import os
import socket
import subprocess
import sys
import threading
from contextlib import ExitStack
from operator import truediv

import pytest
from distributed import Client
from support import case, hours, lossless

import neighbourhood as nb
from neighbourhood.cli.steps import FOR_TRAINING
from neighbourhood.parallel import Workers, get_executor
from neighbourhood.parallel.processes import processes
from neighbourhood.progress import listening


@pytest.fixture(scope="module")
def month():
    load, price = ([1 + (index * step) % 5 for index in range(124)] for step in (3, 2))
    uncertainty = {"spread": {"buildings.load.electricity_kw.scale": 0.3}}
    keys = {
        "batteries": {"pack": lossless(20)},
        "uncertainty": uncertainty,
        "policy": {"iterations": 6, "gap": 0},
    }
    return case(hours(744, "2025-01-01", "6h"), price, load, {"demand_charge": {"rate_per_kw": 30}}, **keys)


def answer(month, workers):
    policy = nb.train(month, workers=workers)
    return policy.summary, nb.simulate(policy, 60, workers=workers).summary


@pytest.fixture(scope="module")
def alone(month):
    return answer(month, Workers(1))


def test_child_processes(month, alone):
    with processes("neighbourhood.policy.training.train") as workers:
        assert answer(month, workers) == alone
        with pytest.raises(ZeroDivisionError):
            workers.map(truediv, [(1, 1), (1, 0)])
        half, failing = workers.start(truediv, 1, 2), workers.start(truediv, 1, 0)
        assert workers.map(truediv, [(3, 1)]) == [3]
        assert half() == 0.5
        with pytest.raises(ZeroDivisionError):
            failing()


def test_long_work_goes_to_child_processes_by_default_and_they_end_with_it(month, alone, monkeypatch):
    monkeypatch.setattr("neighbourhood.policy.training.train._LONG_FROM_STEPS", 0)
    monkeypatch.setattr("neighbourhood.parallel.processes.cores", lambda: 2)
    monkeypatch.setattr("multiprocessing.parent_process", lambda: None)
    monkeypatch.setattr("threading.main_thread", threading.current_thread)
    assert answer(month, None) == alone
    with get_executor(None) as workers:
        assert workers.map(os.getpid, [()]) == [os.getpid()]
        [child] = workers.for_long_work().map(os.getpid, [()])
        assert child != os.getpid()
    assert child not in [process.pid for process in multiprocessing.active_children()]


def test_a_script_without_a_main_guard_runs_once_and_outlives_a_workers_death(tmp_path):
    script = """
import os, pathlib
from neighbourhood.parallel import get_executor

def die_once(number):
    if not pathlib.Path("died").exists():
        pathlib.Path("died").touch()
        os._exit(1)
    return 2 * number

print("started")
with get_executor(1) as workers:
    print(workers.map(die_once, [(1,), (2,)]))
"""
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    ended = subprocess.run([sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True)
    assert (ended.returncode, ended.stdout) == (0, "started\n[2, 4]\n")
    assert "Traceback" not in ended.stderr


def test_what_a_trainings_workers_import_leaves_out_the_heavy_libraries():
    modules = ", ".join(FOR_TRAINING)
    program = f"import sys, {modules}; print(sorted({{'pandas', 'pydantic', 'linopy'}} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_a_worker_killed_in_mid_run_changes_nothing_and_losing_the_last_is_told(
    month, alone, tmp_path, monkeypatch
):
    with ExitStack() as stack:

        def start(*arguments):
            quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
            options = [
                "--host",
                "127.0.0.1",
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
                "--scheduler-file",
                "s.json",
            ]
            process = subprocess.Popen(
                [sys.executable, "-m", "dask", *arguments, *options], cwd=tmp_path, **quiet
            )
            stack.callback(process.wait)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        victim, survivor = (start("worker", "--no-nanny", "--nthreads", "1") for _ in range(2))
        client = stack.enter_context(
            Client(scheduler_file=str(tmp_path / "s.json"), timeout=60, set_as_default=False)
        )
        client.wait_for_workers(2, timeout=60)

        def kill(text, _):
            if text.startswith("Iteration 3"):
                victim.kill()

        with listening(kill):
            assert answer(month, client.scheduler.address) == alone
        assert victim.poll() is not None

        victim = survivor
        monkeypatch.setattr("neighbourhood.parallel.cluster._WORKER_SECONDS", 1)
        with listening(kill), pytest.raises(nb.SolverError, match="The dask cluster"):
            answer(month, client.scheduler.address)


def test_a_scheduler_that_does_not_answer_is_named(month, monkeypatch):
    monkeypatch.setattr("neighbourhood.parallel.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(nb.InputError, match="No dask scheduler answers at"):
            nb.train(month, workers=f"tcp://127.0.0.1:{silent.getsockname()[1]}")
