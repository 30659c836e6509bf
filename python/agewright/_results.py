"""What `run`, `sweep`, `resume`, `load` and `minimize` give."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _html, _native, _snapshots, _tables
from ._calls import Execution, Listener, PathLike
from ._errors import Error, StorageError
from ._folders import Folder, read_json

if TYPE_CHECKING:
    from numpy.typing import NDArray
    from pandas import DataFrame


def _hash(path: Path) -> bytes:
    try:
        return hashlib.sha256(path.read_bytes()).digest()
    except OSError:
        return b""


class Stored:
    """What a run and a sweep have in common."""

    def __init__(self, folder: Folder | None, within: str = "") -> None:
        self._folder, self._within = folder, within
        self._stamp: tuple[str, bytes] | None = None

    def _describe(self, name: str) -> None:
        """From now on its folder is only read while the file `name` is as it is now."""
        if self._folder is not None:
            self._stamp = name, _hash(self.folder / name)

    @property
    def folder(self) -> Path:
        """Its folder. One that `out` has not named is removed with the result."""
        if self._folder is None:
            raise StorageError("the run has no folder, as `out` was False")
        return self._folder.path / self._within

    def _refuse_changed(self) -> None:
        if self._stamp and _hash(self.folder / self._stamp[0]) != self._stamp[1]:
            raise StorageError(f"{self.folder} has been resumed or changed since this result was made; `load` it again")

    @property
    def _unchanged(self) -> Path:
        self._refuse_changed()
        return self.folder

    @cached_property
    def _report(self) -> dict[str, Any]:
        with Listener() as listener:
            return dict(json.loads(_native.report(self._unchanged, Execution(listener))))

    @property
    def figures(self) -> dict[str, str]:
        """The figures of its report as SVG, by the names of their files."""
        return dict(self._report["figures"])

    def report(self, path: PathLike) -> None:
        """Writes the page of `agewright report`."""
        Path(path).write_text(self._report["page"], encoding="utf-8")

    def save(self, path: PathLike) -> None:
        """Copies its folder to a new one, which `load`, `resume` and the command line can open."""
        Folder(self._unchanged).copy(path)

    def _figures_html(self, lead: Callable[[], str] = str) -> str:
        try:
            if 'class="replay"' in self._report["page"]:
                return _html.page(self._report["page"])
            return lead() + _html.figures(self.figures)
        except Error as error:
            return _html.text(f"No figures: {error}")


class Result(Stored):
    """A run that has finished."""

    def __init__(self, folder: Folder | None, within: str = "", summary: dict[str, Any] | None = None) -> None:
        super().__init__(folder, within)
        keys = ("seed", "steps", "stopped_by", "seconds", "digest", "metrics")
        self.summary = summary or read_json(self.folder / "summary.json", 1, keys)
        """All of `summary.json`."""
        self._describe("summary.json")
        self.seed: int = self.summary["seed"]
        self.steps: int = self.summary["steps"]
        self.stopped_by: str = self.summary["stopped_by"]
        self.seconds: float = self.summary["seconds"]
        self.digest: str = self.summary["digest"]
        """A hash of the whole final state. Equal digests mean equal runs."""
        self.metrics: dict[str, float] = {
            name: math.nan if value is None else value for name, value in self.summary["metrics"].items()
        }
        """The probes' final values. One that is not finite is NaN."""

    @cached_property
    def history(self) -> DataFrame:
        """The rows of `metrics.csv`: the column `step`, and one for each metric."""
        return _tables.read_table(self._unchanged / "metrics.csv")

    @property
    def snapshots(self) -> Mapping[str, DataFrame]:
        """For each `Snapshot`, a row for each step and agent, or link."""
        return _tables.Frames(_snapshots.files(self.folder), lambda name: _snapshots.read(self._unchanged, name))

    @property
    def tables(self) -> Mapping[str, DataFrame]:
        """The streamed tables."""
        names = (path.stem for path in (self.folder / "tables").glob("*.csv"))
        return _tables.Frames(
            names, lambda name: _tables.read_table(self._unchanged / "tables" / f"{name}.csv", ["address", "trip"])
        )

    @cached_property
    def solutions(self) -> DataFrame:
        """The best solutions, or the Pareto front: a row for each. Only a `confirmed` fitness is a mean of fresh values."""
        import pandas

        path = self._unchanged / "solutions.json"
        details = read_json(path, 1) if path.exists() else {}
        frame = pandas.DataFrame(details.get("front") or details.get("best") or [])
        if "confirmation" in details:
            frame.insert(1, "confirmed", frame.index == 0)
        return frame

    @property
    def genes(self) -> dict[str, Any] | None:
        """The best solution by name, if the problem has `Gene`s."""
        return self.summary.get("best_genes")

    @property
    def x(self) -> NDArray[Any]:
        """The best solution."""
        import numpy

        genes = self._of_best(self.summary.get("best_solution"))
        return numpy.array(genes, dtype=object if any(isinstance(gene, str) for gene in genes) else None)

    @property
    def fun(self) -> float:
        """Its fitness."""
        fitness = float(self._of_best(self.metrics.get("best_fitness")))
        if self.summary.get("no_fitness") == "infinite_best" and self._folder is not None:
            return float(self.history["best_fitness"].iloc[-1])
        return fitness

    @property
    def nfev(self) -> int:
        """The metric `evaluations`."""
        return int(self._of_best(self.metrics.get("evaluations")))

    @property
    def success(self) -> bool:
        """Whether the best solution has a finite fitness and meets the constraints."""
        return math.isfinite(self.fun) and not self.summary.get("violation")

    def _of_best(self, value: Any) -> Any:
        if value is None:
            raise AttributeError("the run has no single best solution, or no probe for it; see `metrics` and `solutions`")
        return value

    def _facts(self) -> list[tuple[str, str]]:
        rows = [(name, f"{value:.7g}" if isinstance(value, float) else str(value)) for name, value in self.metrics.items()]
        if self.genes:
            rows.append(("genes", str(self.genes)))
        elif best := self.summary.get("best_solution"):
            rows.append(("x", ", ".join(f"{gene:.7g}" for gene in best[:8]) + ", …" * (len(best) > 8)))
        ending = f"{self.stopped_by}, after {self.steps} steps"
        return [*rows, ("stopped by", ending), ("seed", str(self.seed)), ("digest", self.digest)]

    def __repr__(self) -> str:
        rows = self._facts()
        width = max(len(name) for name, _ in rows)
        return "\n".join(f"{name:>{width}}: {value}" for name, value in rows)

    def _repr_html_(self) -> str:
        return _html.whole(_html.facts(self._facts()), self._figures_html() if self._folder else "")


class SweepResult(Stored):
    """A sweep. `sweep[k]` is the result of the run in row k of `runs`."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(folder)
        self.seed: int = read_json(self.folder / "sweep.json", 2, ("seed",))["seed"]
        texts = ["digest", "label", "run.label", "folder", "run.folder"]
        self.runs: DataFrame = _tables.read_table(self.folder / "results.csv", texts)
        """`results.csv`: a row for each run, with what was varied, its seed, status, digest and metrics."""
        if not {"status", "folder", "label", "repeat"} <= set(self.runs):
            raise StorageError(f"{self.folder / 'results.csv'} is damaged; `resume` writes it again")
        self._describe("results.csv")

    def _own(self, name: str) -> list[Any]:
        """A column that gives way to a parameter or a metric of its name."""
        while f"run.{name}" in self.runs:
            name = f"run.{name}"
        return self.runs[name].tolist()

    @property
    def comparison(self) -> dict[str, Any]:
        """The statistics of `agewright compare --json`."""
        return dict(self._report["comparison"])

    @cached_property
    def history(self) -> DataFrame:
        """The histories of the runs that have finished, with the columns `run`, `label` and `repeat`."""
        return _tables.stacked((labels, run.history) for labels, run in self._finished())

    @property
    def snapshots(self) -> Mapping[str, DataFrame]:
        """Their snapshots, in the same way."""
        return self._gathered(lambda run: run.snapshots)

    @property
    def tables(self) -> Mapping[str, DataFrame]:
        """Their streamed tables, in the same way."""
        return self._gathered(lambda run: run.tables)

    def _gathered(self, frames_of: Callable[[Result], Mapping[str, DataFrame]]) -> Mapping[str, DataFrame]:
        parts = [(labels, frames_of(run)) for labels, run in self._finished()]
        names = (name for _, frames in parts for name in frames)
        return _tables.Frames(
            names, lambda name: _tables.stacked((labels, own[name]) for labels, own in parts if name in own)
        )

    def _finished(self) -> Iterator[tuple[dict[str, Any], Result]]:
        self._refuse_changed()
        rows = zip(*map(self._own, ["label", "repeat", "folder"]), self.runs["status"], strict=True)
        for number, (label, repeat, folder, status) in enumerate(rows):
            if status == "done":
                yield {"run": number, "label": label, "repeat": repeat}, self._run_in(folder)

    def _run_in(self, folder: object) -> Result:
        if not isinstance(folder, str):
            raise StorageError("the sweep has kept only its table, which is `runs`")
        return Result(self._folder, folder)

    def __len__(self) -> int:
        return len(self.runs)

    def __getitem__(self, row: int) -> Result:
        if (status := self.runs["status"].iloc[row]) != "done":
            raise StorageError(f"the run in row {row} has no result: its status is {status}")
        self._refuse_changed()
        return self._run_in(self._own("folder")[row])

    def __iter__(self) -> Iterator[Result]:
        """The runs that have finished."""
        return (run for _, run in self._finished())

    def _tally(self) -> str:
        counts = ", ".join(f"{count} {status}" for status, count in self.runs["status"].value_counts().items())
        return f"A sweep from seed {self.seed}; runs: {counts}"

    def __repr__(self) -> str:
        try:
            return f"{self._tally()}\n{self._report['text']}"
        except Error:
            return self._tally()

    def _repr_html_(self) -> str:
        return _html.whole(_html.text(self._tally()), self._figures_html(lambda: _html.text(self._report["text"])))
