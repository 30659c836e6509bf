"""The GIL and Ctrl-C. Each signal is sent by a thread of Python's, which can run only while the GIL is free."""

import fcntl
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import agewright

ENDLESS = {"evaluations": 1e15, "dimension": 3}
SHORT = {"evaluations": 1000, "dimension": 3}


def wait_for(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.005)


def has_begun(pattern: str) -> Callable[[], bool]:
    return lambda: any(Path().glob(pattern))


@contextmanager
def interrupted_when(condition: Callable[[], object]) -> Iterator[None]:
    def press() -> None:
        wait_for(condition)
        os.kill(os.getpid(), signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=press)
    with pytest.raises(KeyboardInterrupt):
        thread.start()
        yield
    thread.join()
    signal.signal(signal.SIGINT, before)
    assert agewright.run("builtin:emas.xml", SHORT, out=False).nfev == 1000


def test_a_run_stops_at_a_checkpoint() -> None:
    with interrupted_when(has_begun("run/metrics.csv")):
        agewright.run("builtin:emas.xml", ENDLESS, threads=2, out="run")
    assert has_begun("run/checkpoints/*.checkpoint")()


def test_a_sweep_stops_and_so_do_the_runs_of_other_threads() -> None:
    optimizer = agewright.Optimizer([(0, 1)], 100, 1)
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(agewright.run, "builtin:emas.xml", ENDLESS, threads=1, out="other")
        wait_for(has_begun("other/metrics.csv"))
        with interrupted_when(has_begun("sweep/runs/*/metrics.csv")):
            agewright.sweep("builtin:emas.xml", ENDLESS, repeat=4, out="sweep")
        assert isinstance(other.exception(), KeyboardInterrupt)
    assert (agewright.load("sweep").runs["status"] == "pending").all()
    while not optimizer.done:
        optimizer.tell(optimizer.ask()[:, 0])
    assert optimizer.result.nfev == 100


def test_a_sweep_on_an_executor_stops() -> None:
    with ThreadPoolExecutor(1) as pool, interrupted_when(has_begun("sweep/runs/1-3")):
        agewright.sweep("builtin:emas.xml", ENDLESS, repeat=3, executor=pool, out="sweep")


@pytest.mark.parametrize("threads", [1, 2])
def test_a_function_in_c_stops(threads: int) -> None:
    with interrupted_when(has_begun("run/metrics.csv")):
        agewright.minimize(sum, [(0, 1)] * 3, 10**15, threads=threads, out="run")


def test_a_model_goes_on_to_the_same_state() -> None:
    model, soon = agewright.Model("builtin:emas.xml", ENDLESS, seed=1), time.monotonic() + 0.1
    with interrupted_when(lambda: time.monotonic() > soon):
        model.step(10**15)
    model.step(3)
    unbroken = agewright.Model("builtin:emas.xml", ENDLESS, seed=1)
    unbroken.step(model.steps)
    assert model.digest == unbroken.digest


def test_the_command_stops_at_a_checkpoint() -> None:
    words = ["run", "builtin:emas.xml", "--set=evaluations=1e15", "--out=run"]
    with subprocess.Popen([sys.executable, "-m", "agewright", *words], stderr=subprocess.PIPE, text=True) as process:
        wait_for(has_begun("run/metrics.csv"))
        process.send_signal(signal.SIGINT)
        assert "agewright resume run" in process.communicate()[1]
    assert process.returncode == 130


def test_a_second_ctrl_c_does_not_wait_and_an_endless_loop_still_ends() -> None:
    loop = '<Variable name="a"/><Rule><While condition="true" most="1e15"><Add field="a" value="1"/></While></Rule>'
    xml = f'<configuration><Workplace><World>{loop}</World></Workplace><Steps limit="9"/></configuration>'

    def has_pressed_once() -> bool:
        wait_for(has_begun("run/metrics.csv"))
        time.sleep(0.2)
        os.kill(os.getpid(), signal.SIGINT)
        time.sleep(0.3)
        return True

    with interrupted_when(has_pressed_once):
        agewright.run(xml, out="run")

    def is_unlocked() -> bool:
        with open("run/.lock") as lock, suppress(BlockingIOError):
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        return False

    wait_for(is_unlocked)
    assert is_unlocked()
