"""`minimize`, and the same search by ask and tell."""

from __future__ import annotations

import math
import queue
import threading
import weakref
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, Self

from ._calls import PathLike, text_of, whole
from ._problems import LowerAndUpper, ends, read_answer
from ._results import Result
from ._runs import run

if TYPE_CHECKING:
    from numpy import float64
    from numpy.typing import ArrayLike, NDArray

_AUTO = "builtin:auto.xml"
_EVALUATIONS_PER_GENE = 10_000


def minimize(
    f: Callable[..., Any],
    bounds: ArrayLike | LowerAndUpper,
    evaluations: int | None = None,
    seed: int | None = None,
    *,
    args: tuple[Any, ...] = (),
    x0: ArrayLike | None = None,
    batch: bool | int = False,
    constraints: int = 0,
    file: PathLike = _AUTO,
    set: Mapping[str, object] | None = None,
    blocks: Mapping[str, str] | None = None,
    threads: int | None = None,
    out: PathLike | Literal[False] | None = None,
) -> Result:
    """Finds the least value of `f(x, *args)` within `bounds`, a (lower, upper) pair for each gene.

    The result has `x`, `fun`, `nfev` and `success`, as SciPy's does. `evaluations` is by default 10,000 for each gene.
    `x0` is a solution to start from, or a row for each of several.

    With `batch`, `x` has a row for each solution, and `f` returns a value for each. With `constraints`, so many more
    numbers follow each value, and all must be at most 0.
    """
    if not callable(f):
        raise TypeError(f"`f` must be a function, and is {f!r}")
    values, blocks = dict(set or {}), dict(blocks or {})
    if evaluations is not None:
        values["evaluations"] = whole("evaluations", evaluations, least=1)
    elif str(file).startswith("builtin:"):
        values.setdefault("evaluations", _EVALUATIONS_PER_GENE * len(ends(bounds)[0]))
    if x0 is not None:
        import numpy

        known = "; ".join(" ".join(map(text_of, row)) for row in numpy.atleast_2d(numpy.asarray(x0, dtype=float)))
        blocks["initialization"] = f'<KnownSolutions values="{known}">{blocks.get("initialization", "")}</KnownSolutions>'
    return run(
        file,
        values,
        blocks,
        seed=seed,
        threads=threads,
        out=out,
        problem=(lambda x: f(x, *args)) if args else f,
        bounds=bounds,
        batch=batch,
        constraints=constraints,
    )


class _Closed(BaseException):
    """Ends the search of an optimiser that is no longer used."""


class Optimizer:
    """The search of `minimize`, for a caller that evaluates the solutions itself.

        while not optimizer.done:
            solutions = optimizer.ask()
            optimizer.tell([f(x) for x in solutions])

    The same arguments and values give the same solutions. `batch` is the most that one `ask` gives.
    """

    def __init__(
        self,
        bounds: ArrayLike | LowerAndUpper,
        evaluations: int | None = None,
        seed: int | None = None,
        *,
        x0: ArrayLike | None = None,
        batch: int | None = None,
        constraints: int = 0,
        file: PathLike = _AUTO,
        set: Mapping[str, object] | None = None,
        blocks: Mapping[str, str] | None = None,
        out: PathLike | Literal[False] | None = None,
    ) -> None:
        self.x: NDArray[float64] | None = None
        """The best solution so far."""
        self.fun = math.nan
        """Its value."""
        self.nfev = 0
        """How many values it has been told."""
        size = whole("batch", batch, least=1) or True
        self._width, self._best = 1 + (whole("constraints", constraints) or 0), (math.inf, math.inf)
        # The search runs on a thread of its own, which holds nothing of this object, so that it can be collected.
        news: queue.SimpleQueue[NDArray[float64] | Result | BaseException] = queue.SimpleQueue()
        answers: queue.SimpleQueue[NDArray[float64] | None] = queue.SimpleQueue()

        def wait_for_values(solutions: NDArray[float64]) -> NDArray[float64]:
            news.put(solutions)
            if (values := answers.get()) is None:
                raise _Closed
            return values

        def search() -> None:
            options: dict[str, Any] = {"file": file, "set": set, "blocks": blocks, "out": out, "constraints": constraints}
            try:
                news.put(minimize(wait_for_values, bounds, evaluations, seed, x0=x0, batch=size, **options))
            except BaseException as error:  # noqa: BLE001
                news.put(error)

        self._news, self._answers = news, answers
        self._latest: NDArray[float64] | Result | BaseException | None = None
        thread = threading.Thread(target=search, name="agewright optimizer", daemon=True)
        thread.start()
        self._close = weakref.finalize(self, _end, thread, answers)
        self._state()

    def _state(self) -> NDArray[float64] | Result:
        """The solutions that the search waits for, or its result."""
        if self._latest is None:
            self._latest = self._news.get()
        if isinstance(self._latest, BaseException):
            raise self._latest
        return self._latest

    @property
    def done(self) -> bool:
        """Whether the search has ended, or has been closed."""
        return not self._close.alive or isinstance(self._state(), Result)

    @property
    def result(self) -> Result:
        """The result of a search that has come to its end."""
        if not isinstance(state := self._state(), Result):
            raise RuntimeError("the search has not come to its end; `x` and `fun` are the best so far")  # noqa: TRY004
        return state

    def ask(self) -> NDArray[float64]:
        """The solutions to evaluate next, a row for each. They are the same until `tell`."""
        if not self._close.alive or isinstance(state := self._state(), Result):
            raise RuntimeError("the search is done")
        return state.copy()

    def tell(self, values: ArrayLike) -> None:
        """Takes a value for each row of `ask`, in their order. With constraints, it takes a row for each."""
        import numpy

        solutions = self.ask()
        told = numpy.frombuffer(read_answer(values, len(solutions), self._width)).reshape(-1, self._width)
        violations = told[:, 1:].clip(min=0).sum(axis=1)
        for solution, violation, value in zip(solutions, violations.tolist(), told[:, 0].tolist(), strict=True):
            if not math.isnan(value) and (violation, value) < self._best:
                self._best, self.x, self.fun = (violation, value), solution, value
        self.nfev += len(solutions)
        self._latest = None
        self._answers.put(told)
        self._state()

    def close(self) -> None:
        """Ends the search early. `x` and `fun` stay."""
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _end(thread: threading.Thread, answers: queue.SimpleQueue[NDArray[float64] | None]) -> None:
    answers.put(None)
    if thread is not threading.current_thread():
        thread.join()
