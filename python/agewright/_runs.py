"""`run`, `sweep`, `resume` and `load`."""

from __future__ import annotations

import json
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._calls import Execution, Function, Listener, PathLike, flags, source, text_of, whole
from ._errors import RunError, StorageError
from ._executor import dispatching
from ._folders import Folder
from ._problems import LowerAndUpper, with_problem
from ._results import Result, Stored, SweepResult

if TYPE_CHECKING:
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike


def run(
    file: PathLike,
    set: Mapping[str, object] | None = None,
    blocks: Mapping[str, str] | None = None,
    *,
    seed: int | None = None,
    threads: int | None = None,
    out: PathLike | Literal[False] | None = None,
    problem: Function | None = None,
    bounds: ArrayLike | LowerAndUpper | None = None,
    batch: bool | int = False,
    objectives: int = 1,
    constraints: int = 0,
    checkpoint_every: float = 60,
    max_agents: int | None = None,
) -> Result:
    """Runs a configuration: a path, `builtin:NAME.xml`, or the XML itself.

    `set` gives parameters their values, and `blocks` fills blocks with a class, some XML or `@PATH`. `out` is the run
    folder: by default a temporary one, and none if it is False.

    `problem` is the function that the configuration's `Callback` calls. With `bounds`, a `Callback` with that `batch` and
    so many `objectives` and `constraints` is put into the block `problem`.
    """
    words = source(file, set, with_problem(blocks, bounds, batch, objectives, constraints), max_agents)
    folder = None if out is False else Folder(out)
    with Listener() as listener:
        execution = Execution(listener, threads, problem, checkpoint_every)
        summary = _native.run(words, whole("seed", seed), folder.path if folder else None, execution)
    return Result(folder, summary=json.loads(summary))


def sweep(
    file: PathLike,
    set: Mapping[str, object] | None = None,
    blocks: Mapping[str, str] | None = None,
    *,
    vary: Mapping[str, str | Iterable[object]] | None = None,
    vary_blocks: Mapping[str, str | Iterable[str] | Mapping[str, str]] | None = None,
    pair: Iterable[Sequence[str]] = (),
    random: Mapping[str, str | Iterable[object]] | None = None,
    samples: int | None = None,
    design: str | None = None,
    levels: int | None = None,
    repeat: int | None = None,
    seed: int | None = None,
    independent_seeds: bool = False,
    metric: str | None = None,
    by: str | Iterable[str] = (),
    table_only: bool = False,
    threads: int | None = None,
    executor: Executor | None = None,
    out: PathLike | None = None,
    problem: Function | None = None,
    bounds: ArrayLike | LowerAndUpper | None = None,
    batch: bool | int = False,
    objectives: int = 1,
    constraints: int = 0,
    checkpoint_every: float = 60,
    max_agents: int | None = None,
) -> SweepResult:
    """Runs the variants of a configuration, or an experiment file. The arguments are the flags of `agewright sweep`.

    Each value of `vary` and `random` is a list, or a text such as "0..1:0.25". In `random`, a tuple (lower, upper) is a
    range. Each of `vary_blocks` is a list of classes or XML, or a dictionary of those by label. With an `executor`, its workers do the runs.

    A run that fails gives a warning and a row with its error. If all fail, that is a `RunError`.
    """
    shared, text = source(file, set, with_problem(blocks, bounds, batch, objectives, constraints), max_agents)
    if text is not None:
        raise ValueError("a sweep needs its configuration in a file")
    words = flags("vary", ((name, _listed(values)) for name, values in (vary or {}).items()))
    words += flags("random", ((name, _distribution(values)) for name, values in (random or {}).items()))
    words += flags("vary-block", ((name, one) for name, all in (vary_blocks or {}).items() for one in _alternatives(all)))
    words += [f"--pair={names if isinstance(names, str) else ','.join(names)}" for names in pair]
    words += [f"--by={name}" for name in ([by] if isinstance(by, str) else by)]
    options = {"samples": samples, "design": design, "levels": levels, "repeat": repeat, "seed": seed, "metric": metric}
    words += [f"--{flag}={text_of(value)}" for flag, value in options.items() if value is not None]
    words += ["--independent-seeds"] * independent_seeds + ["--table-only"] * table_only
    folder = Folder(out, "sweep")
    with _execution(threads, problem, checkpoint_every, executor) as execution:
        _native.sweep(words + shared, folder.path, execution)
        return _unless_all_failed(SweepResult(folder), execution.listener)


def _listed(values: str | Iterable[object]) -> str:
    if isinstance(values, str) or not isinstance(values, Iterable):
        return text_of(values)
    return ",".join(text_of(value).replace(",", "\\,") for value in values)


def _distribution(values: str | Iterable[object]) -> str:
    ends = values if isinstance(values, tuple) else ()
    is_range = len(ends) == 2 and all(isinstance(end, numbers.Real) and not isinstance(end, bool) for end in ends)
    return "..".join(map(text_of, ends)) if is_range else _listed(values)


def _alternatives(contents: str | Iterable[str] | Mapping[str, str]) -> list[str]:
    if isinstance(contents, Mapping):
        if any(str(label).lstrip().startswith(("<", "@")) for label in contents):
            raise ValueError(f"a label cannot start with `<` or `@`, as one of {list(contents)} does")
        return [f"{label}={f'<{xml}/>' if xml[:1].isupper() else xml}" for label, xml in contents.items()]
    return [contents] if isinstance(contents, str) else [content.strip() for content in contents]


@contextmanager
def _execution(
    threads: int | None, problem: Function | None, checkpoint_every: float, executor: Executor | None
) -> Iterator[Execution]:
    execution = Execution(Listener(), threads, problem, checkpoint_every)
    with execution.listener, dispatching(executor, problem) as execution.dispatcher:
        if execution.dispatcher:
            # A thread of a pool would otherwise go from the run that is stopped to the next.
            execution.listener.on_interrupt = execution.dispatcher.cancel
        yield execution


def _unless_all_failed(result: SweepResult, listener: Listener) -> SweepResult:
    if (result.runs["status"] == "failed").all():
        first = next((text for text in listener.warnings if " failed\n" in text), "")
        listener.warnings.clear()
        raise RunError(f"every run of the sweep has failed; {first}")
    return result


@overload
def resume(folder: Result, **options: Any) -> Result: ...
@overload
def resume(folder: SweepResult, **options: Any) -> SweepResult: ...
@overload
def resume(folder: PathLike, **options: Any) -> Any: ...
def resume(  # type: ignore[misc]
    folder: PathLike | Result | SweepResult,
    *,
    evaluations: int | None = None,
    steps: int | None = None,
    seconds: float | None = None,
    time: float | None = None,
    repeat: int | None = None,
    samples: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    problem: Function | None = None,
    checkpoint_every: float = 60,
) -> Result | SweepResult:
    """Goes on with a run or a sweep, in its folder. The limits, `repeat` and `samples` are new totals.

    A Python `problem` must be given again. A result in a temporary folder stays as it is: a copy goes on.
    """
    if isinstance(folder, Stored):
        place = Folder(folder.folder)
        if folder._folder and folder._folder.is_temporary:
            place = place.copy(None)
    else:
        place = Folder(folder)
    for name, limit in [("seconds", seconds), ("time", time)]:
        if limit is not None and not 0 < limit < float("inf"):
            raise ValueError(f"`{name}` must be a finite number above 0, and is {limit!r}")
    totals: dict[str, float | None] = {"seconds": seconds, "time": time}
    counts = {"evaluations": evaluations, "steps": steps, "repeat": repeat, "samples": samples}
    totals |= {name: whole(name, count, least=1) for name, count in counts.items()}
    with _execution(threads, problem, checkpoint_every, executor) as execution:
        _native.resume(place.path, totals, execution)
        result = _opened(place)
        return _unless_all_failed(result, execution.listener) if isinstance(result, SweepResult) else result


def load(folder: PathLike) -> Any:
    """Reads a folder, whether Python or the command line has written it: a `Result`, or a `SweepResult` for a sweep."""
    return _opened(Folder(folder))


def _opened(folder: Folder) -> Result | SweepResult:
    if (folder.path / "sweep.json").exists():
        return SweepResult(folder)
    if (folder.path / "summary.json").exists():
        return Result(folder)
    if (folder.path / "run.json").exists():
        raise StorageError(f"the run in {folder.path} has not finished; `resume` goes on with it")
    raise StorageError(f"{folder.path} is not the folder of a run or a sweep")
