"""Hands the runs of a sweep to a `concurrent.futures` executor."""

from __future__ import annotations

import queue
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from . import _native
from ._calls import Execution, Function, Listener

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

# The build that has packed it, the run, and its data files.
Parcel = tuple[bytes, bytes, bytes]


def carry_out(parcel: Parcel, problem: Function | None) -> bytes:
    """On a worker: does one run, and gives the files of its folder."""
    with tempfile.TemporaryDirectory(prefix="agewright-") as folder:
        return _native.carry_out(parcel, Path(folder), Execution(Listener(), 1, problem))


def greet(problem: Function | None) -> None:
    """On a worker: shows that it can import this package and the problem."""


class Dispatcher:
    """What the native module submits runs to, and collects them from."""

    def __init__(self, executor: Executor, problem: Function | None) -> None:
        self._executor, self._problem = executor, problem
        self._open: dict[int, Future[bytes]] = {}
        self._ended: queue.SimpleQueue[int] = queue.SimpleQueue()
        self._is_cancelled = False

    def submit(self, number: int, parcel: Parcel) -> None:
        if self._is_cancelled:
            return
        self._open[number] = self._executor.submit(carry_out, parcel, self._problem)
        self._open[number].add_done_callback(lambda _: self._ended.put(number))

    def collect(self, seconds: float) -> tuple[int, bytes] | None:
        try:
            number = self._ended.get(timeout=seconds)
        except queue.Empty:
            return None
        return None if self._is_cancelled else (number, self._open.pop(number).result())

    def cancel(self) -> None:
        self._is_cancelled = True
        for future in list(self._open.values()):
            future.cancel()


@contextmanager
def dispatching(executor: Executor | None, problem: Function | None) -> Iterator[Dispatcher | None]:
    """Cancels what is left when the block ends."""
    if executor is None:
        yield None
        return
    # Dask's `Client` has futures of its own, and an executor with the usual ones.
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)
    if not hasattr(executor, "submit"):
        raise TypeError(f"`executor` must be a concurrent.futures executor, and is {executor!r}")
    # A pool that forks does so now. Later its processes would inherit the lock on the sweep's folder.
    executor.submit(greet, problem).result()
    dispatcher = Dispatcher(executor, problem)
    try:
        yield dispatcher
    finally:
        dispatcher.cancel()
